cmake_minimum_required(VERSION 3.22)
project(Earmatch VERSION 0.1.0 LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

option(EARMATCH_WINDOW "Build the window, which needs Qt. Without it there is only earmatch-cli" ON)
option(BUILD_TESTING "Build the tests and benchmarks, which need Qt too" ON)
option(EARMATCH_TESTS "The same as BUILD_TESTING; either one turns them off" ON)
option(CMAKE_UNITY_BUILD "Compile each folder as one unit, which halves the time of a fresh build" ON)
option(EARMATCH_FOR_LINTER "Leave out the flags that clang-tidy does not know" OFF)
option(EARMATCH_WERROR "Treat warnings in the product's source as errors" OFF)

# Assertions stay on in every build, so the tests run the very code that users get, and a wrong index stops the program
# instead of reaching someone's ears. Eigen's own lie in its inner loops, and stay off in a release.
string(REGEX REPLACE "[-/]DNDEBUG" "-DEIGEN_NO_DEBUG" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

include(GNUInstallDirs)
include(cmake/Targets.cmake)
include(cmake/Dependencies.cmake)

add_subdirectory(core)
if(EARMATCH_WINDOW)
    add_subdirectory(ui)
endif()
add_subdirectory(app)
if(EARMATCH_WINDOW AND BUILD_TESTING AND EARMATCH_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
include(cmake/Packaging.cmake)
