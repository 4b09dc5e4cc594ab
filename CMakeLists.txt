# Only the headers, for projects that use CMake. The kit itself is built by the Makefile.
cmake_minimum_required(VERSION 3.18)
project(lamella LANGUAGES C)

find_package(LAPACK REQUIRED)
find_library(LAMELLA_LAPACKE lapacke REQUIRED)

add_library(lamella INTERFACE)
add_library(lamella::lamella ALIAS lamella)
# As after `make install`, both "sparse.h" and <lamella/sparse.h> are found.
file(GLOB headers RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/include CONFIGURE_DEPENDS include/*.h)
foreach(header ${headers})
    configure_file(include/${header} include/lamella/${header} COPYONLY)
endforeach()
target_include_directories(lamella INTERFACE
    ${CMAKE_CURRENT_BINARY_DIR}/include ${CMAKE_CURRENT_BINARY_DIR}/include/lamella)
# A project that has only C++ knows no feature of C.
get_directory_property(parent PARENT_DIRECTORY)
get_directory_property(has_c DIRECTORY "${parent}" DEFINITION CMAKE_C_COMPILE_FEATURES)
if(has_c)
    target_compile_features(lamella INTERFACE c_std_11)
endif()
target_link_libraries(lamella INTERFACE ${LAMELLA_LAPACKE} LAPACK::LAPACK m)
