set(CMAKE_INSTALL_DOCDIR ${CMAKE_INSTALL_DATAROOTDIR}/doc/earmatch)
install(TARGETS earmatch earmatch-cli)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})

if(UNIX AND NOT APPLE)
    install(FILES resources/linux/earmatch.desktop DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/applications)
    install(FILES resources/linux/earmatch.xml DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/mime/packages)
    install(FILES resources/earmatch.svg DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/icons/hicolor/scalable/apps)
    install(FILES resources/earmatch.png DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/icons/hicolor/128x128/apps)
    install(FILES resources/linux/earmatch.1 resources/linux/earmatch-cli.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

    set(CPACK_GENERATOR DEB)
    set(CPACK_PACKAGE_NAME earmatch)
    set(CPACK_PACKAGE_CONTACT "Earmatch maintainers")
    set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Design and hear binaural filters for microphone arrays")
    set(CPACK_PACKAGE_DESCRIPTION "Earmatch filters a few microphones into what two ears would have heard.
It plots the errors live, plays the result in a room with head tracking,
and runs blind listening tests.")
    set(CPACK_STRIP_FILES ON)
    set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
    set(CPACK_DEBIAN_PACKAGE_SECTION sound)
    # Libraries are found from the programs themselves. Qt loads its platform plug-in by name, so that is added.
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
    set(CPACK_DEBIAN_PACKAGE_DEPENDS qt6-qpa-plugins)
    set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "pocketsphinx-testdata, fonts-dejavu-core")
    include(CPack)
endif()
