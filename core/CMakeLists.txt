add_library(earmatch_core STATIC)
earmatch_sources(earmatch_core .)
earmatch_strict(earmatch_core)
target_include_directories(earmatch_core PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(earmatch_core
    PUBLIC EARMATCH_VERSION="${PROJECT_VERSION}"
    PRIVATE EARMATCH_MYSOFA_PREFIX="${MYSOFA_PREFIX}" EARMATCH_OPENBLAS="${EARMATCH_OPENBLAS}")
target_link_libraries(earmatch_core
    PUBLIC fmt::fmt nlohmann_json::nlohmann_json Threads::Threads
    PRIVATE Boost::boost Eigen3::Eigen TBB::tbb PkgConfig::NUMERICS PkgConfig::FORMATS PkgConfig::DEVICES ${LBFGS_LIBRARY}
    ${CMAKE_DL_LIBS})
target_precompile_headers(earmatch_core PRIVATE
    <algorithm> <complex> <filesystem> <functional> <map> <memory> <mutex> <string> <vector> <fmt/format.h>)
if(TARGET PkgConfig::SOUND_SERVERS)
    target_link_libraries(earmatch_core PRIVATE PkgConfig::SOUND_SERVERS)
else()
    file(GLOB linux_only devices/audio/linux/*.cpp)
    set_source_files_properties(${linux_only} PROPERTIES HEADER_FILE_ONLY ON)
endif()
if(NOT MSVC)
    # Complex products without the library call that recovers infinities; no input holds any.
    target_compile_options(earmatch_core PRIVATE
        $<$<CONFIG:Release>:-O2 -ftree-vectorize> -fno-math-errno)
    if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT EARMATCH_FOR_LINTER)
        target_compile_options(earmatch_core PRIVATE -fcx-limited-range)
    endif()
endif()

# Highway compiles these files once for each instruction set by including them again.
set_source_files_properties(dsp/kernels.cpp bem/green_kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT EARMATCH_FOR_LINTER)
    # Unrolled and interleaved, the nine points of a pair of triangles take a third less time.
    set_source_files_properties(bem/green_kernels.cpp PROPERTIES
        COMPILE_OPTIONS "$<$<CONFIG:Release>:-O3;-fschedule-insns;-fsched-pressure>")
endif()
