# Gives a target every .cpp and .h file below the named folders. In a unity build each folder is one unit, so Qt,
# Eigen and the JSON library are parsed once for each folder. So no two files of a folder may share a private name.
function(earmatch_sources target)
    foreach(folder IN LISTS ARGN)
        file(GLOB_RECURSE files CONFIGURE_DEPENDS ${folder}/*.cpp ${folder}/*.h)
        target_sources(${target} PRIVATE ${files})
        foreach(file IN LISTS files)
            cmake_path(GET file PARENT_PATH parent)
            cmake_path(GET parent FILENAME group)
            set_source_files_properties(${file} PROPERTIES UNITY_GROUP ${group})
        endforeach()
    endforeach()
    set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
endfunction()

# The strict warnings, for the product's source. Sizes and indices are int throughout, so sign conversion is left out.
function(earmatch_strict target)
    if(MSVC)
        target_compile_options(${target} PRIVATE /W4 $<$<BOOL:${EARMATCH_WERROR}>:/WX>)
    else()
        target_compile_options(${target} PRIVATE
            -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wold-style-cast -Wnon-virtual-dtor
            -Woverloaded-virtual -Wno-missing-field-initializers $<$<BOOL:${EARMATCH_WERROR}>:-Werror>)
    endif()
endfunction()

# Code that computes little is optimised less, which halves the time that it takes to build.
function(earmatch_light target)
    if(NOT MSVC)
        target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
    endif()
endfunction()
