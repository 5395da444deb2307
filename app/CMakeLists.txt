add_library(earmatch_flags STATIC)
earmatch_sources(earmatch_flags flags)
target_link_libraries(earmatch_flags PUBLIC earmatch_core PRIVATE CLI11::CLI11)

add_executable(earmatch-cli)
earmatch_sources(earmatch-cli cli)
target_link_libraries(earmatch-cli PRIVATE earmatch_flags)
target_precompile_headers(earmatch-cli PRIVATE ${PROJECT_SOURCE_DIR}/core/project/parameters.h)

add_executable(earmatch)
earmatch_sources(earmatch window)
target_link_libraries(earmatch PRIVATE earmatch_flags earmatch_ui)

foreach(target earmatch_flags earmatch-cli earmatch)
    earmatch_strict(${target})
    earmatch_light(${target})
endforeach()
