<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-earmatch">
    <comment>Earmatch project</comment>
    <sub-class-of type="application/json"/>
    <icon name="earmatch"/>
    <glob pattern="*.earmatch"/>
  </mime-type>
  <mime-type type="application/x-earmatch-test">
    <comment>Earmatch listening test</comment>
    <sub-class-of type="application/json"/>
    <icon name="earmatch"/>
    <glob pattern="*.earmatch-test"/>
  </mime-type>
</mime-info>
