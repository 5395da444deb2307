add_library(test_support STATIC)
earmatch_sources(test_support support)
target_link_libraries(test_support PUBLIC earmatch_core Qt6::Test PRIVATE PkgConfig::FORMATS PkgConfig::SOUND_SERVERS)
target_compile_definitions(test_support PUBLIC
    EARMATCH_CLI="$<TARGET_FILE:earmatch-cli>" EARMATCH_WINDOW="$<TARGET_FILE:earmatch>"
    EARMATCH_SOURCE="${PROJECT_SOURCE_DIR}")
earmatch_light(test_support)

# Tests run side by side, except these. They record sound as it plays, and a busy machine would leave gaps in it.
set(real_time_tests playback_test sound_servers_test listen_page_test tracked_sitting_test window_data_test
    mesh_page_test)
# All others but these and the public data's are the subset of "./run test quick".
set(long_tests adaptive_test off_horizon_test turning_test cli_test lessons_test listening_tests_page_test looks_test
    listening_tests_test stimuli_test mesh_files_test mesh_solver_test mesh_commands_test)

# Each *_test.cpp is one Qt Test class and one CTest test. Those that need public data skip without it.
function(earmatch_tests target)
    add_executable(${target})
    earmatch_sources(${target} ${ARGN})
    earmatch_light(${target})
    # Otherwise the linter, which needs only what moc writes, would wait for every library to be built.
    set_target_properties(${target} PROPERTIES AUTOMOC ON AUTOGEN_ORIGIN_DEPENDS OFF)
    target_link_libraries(${target} PRIVATE test_support)
    target_precompile_headers(${target} PRIVATE support/testing.h)
    add_dependencies(${target} earmatch-cli)
    get_target_property(files ${target} SOURCES)
    list(FILTER files INCLUDE REGEX "_test\\.cpp$")
    foreach(file IN LISTS files)
        cmake_path(GET file STEM name)
        add_test(NAME ${name} COMMAND ${target} ${name})
        set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 1500)
        if(name IN_LIST real_time_tests)
            set_tests_properties(${name} PROPERTIES RUN_SERIAL ON)
        elseif(NOT name IN_LIST long_tests AND NOT name MATCHES "_data_test$")
            set_tests_properties(${name} PROPERTIES LABELS quick)
        endif()
    endforeach()
endfunction()

earmatch_tests(core-tests core app)
target_link_libraries(core-tests PRIVATE Eigen3::Eigen PkgConfig::NUMERICS PkgConfig::FORMATS ${CMAKE_DL_LIBS})
add_library(usb-serial MODULE preload/usb_serial.cpp)
target_link_libraries(usb-serial PRIVATE ${CMAKE_DL_LIBS})
target_compile_definitions(core-tests PRIVATE EARMATCH_USB_SERIAL="$<TARGET_FILE:usb-serial>")
add_dependencies(core-tests usb-serial)

add_executable(kernels-check kernels/kernels_check.cpp)
target_link_libraries(kernels-check PRIVATE earmatch_core PkgConfig::NUMERICS)
set_target_properties(usb-serial kernels-check PROPERTIES UNITY_BUILD OFF)
add_test(NAME kernels_check COMMAND kernels-check)
add_test(NAME configures_without_qt COMMAND ${CMAKE_COMMAND} -S ${PROJECT_SOURCE_DIR} -B without-qt -G ${CMAKE_GENERATOR}
    -DEARMATCH_WINDOW=OFF -DCMAKE_DISABLE_FIND_PACKAGE_Qt6=ON)
set_tests_properties(kernels_check PROPERTIES LABELS quick)

earmatch_tests(ui-tests ui)
target_link_libraries(ui-tests PRIVATE earmatch_ui)
add_dependencies(ui-tests earmatch)

find_library(ZITA_LIBRARY zita-convolver)
add_executable(earmatch-bench EXCLUDE_FROM_ALL)
earmatch_sources(earmatch-bench bench)
target_link_libraries(earmatch-bench PRIVATE test_support earmatch_ui PkgConfig::NUMERICS
    $<IF:$<BOOL:${ZITA_LIBRARY}>,${ZITA_LIBRARY},zita-convolver>)

add_executable(earmatch-fuzz EXCLUDE_FROM_ALL fuzz/fuzz_parsers.cpp support/parsers.cpp)
target_link_libraries(earmatch-fuzz PRIVATE earmatch_core)
target_link_options(earmatch-fuzz PRIVATE -fsanitize=fuzzer)

# What the linter needs before it can read the sources.
add_custom_target(generated-sources DEPENDS earmatch_ui_autogen core-tests_autogen ui-tests_autogen)
