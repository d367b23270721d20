cmake_minimum_required(VERSION 3.25)
project(smallarea
  VERSION 0.0.0
  DESCRIPTION "Small area estimation: any two-level model with any MSPE engine"
  LANGUAGES CXX)

option(SMALLAREA_BUILD_EXAMPLES "Build the examples and the smallarea program" ${PROJECT_IS_TOP_LEVEL})
option(SMALLAREA_BUILD_TESTS "Build the tests; they need the examples" ${SMALLAREA_BUILD_EXAMPLES})
option(SMALLAREA_BUILD_BENCHMARKS "Build the benchmarks" ${SMALLAREA_BUILD_TESTS})
option(SMALLAREA_INSTALL "Install the headers and the CMake package" ${PROJECT_IS_TOP_LEVEL})
option(SMALLAREA_OPENMP "Link OpenMP where the compiler has it" ON)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)

add_library(smallarea INTERFACE)
add_library(smallarea::smallarea ALIAS smallarea)
target_include_directories(smallarea INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(smallarea INTERFACE cxx_std_20)
smallarea_link_dependencies(smallarea ${SMALLAREA_OPENMP})

if(SMALLAREA_INSTALL)
  include(cmake/install.cmake)
endif()
if(SMALLAREA_BUILD_EXAMPLES OR SMALLAREA_BUILD_BENCHMARKS OR SMALLAREA_LINT)
  include(cmake/development.cmake)
endif()
if(SMALLAREA_LINT)
  include(cmake/lint.cmake)
endif()
if(SMALLAREA_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
if(SMALLAREA_BUILD_EXAMPLES)
  add_subdirectory(examples)
  if(SMALLAREA_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
  endif()
endif()
if(SMALLAREA_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
