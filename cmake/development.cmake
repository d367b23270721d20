# How the project's own programs are compiled. None of it reaches a user of the library.
include(CheckCXXCompilerFlag)

option(SMALLAREA_NATIVE "Use this machine's instruction set" OFF)
option(SMALLAREA_WARNINGS_AS_ERRORS "Stop at a compiler warning" OFF)
set(SMALLAREA_SANITIZERS "" CACHE STRING "A list for Clang's -fsanitize=")

set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_library(smallarea_development INTERFACE)
target_link_libraries(smallarea_development INTERFACE smallarea::smallarea)

if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  set(flags -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wsign-conversion -Wold-style-cast)
  if(SMALLAREA_WARNINGS_AS_ERRORS)
    list(APPEND flags -Werror)
  endif()
  if(SMALLAREA_NATIVE)
    check_cxx_compiler_flag(-march=native SMALLAREA_HAS_MARCH_NATIVE)
    if(SMALLAREA_HAS_MARCH_NATIVE)
      list(APPEND flags -march=native)
    endif()
  endif()
  # GCC 12 reports its own AVX-512 intrinsics, which Eigen calls, as uninitialised. It also reports
  # Eigen's wide loads from a short array, in loops that never run. The portable build keeps both checks.
  if((SMALLAREA_NATIVE OR CMAKE_CXX_FLAGS_RELEASE MATCHES "-march") AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU"
      AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    list(APPEND flags -Wno-uninitialized -Wno-maybe-uninitialized -Wno-array-bounds)
  endif()
  if(SMALLAREA_SANITIZERS)
    list(APPEND flags -fsanitize=${SMALLAREA_SANITIZERS} -fno-sanitize-recover=all
      # These checks of each pointer would double the compile time. The address sanitizer finds most
      # of what they would.
      -fno-sanitize=null,alignment,vptr,object-size,pointer-overflow,function)
    if(SMALLAREA_SANITIZERS MATCHES address)
      list(APPEND flags -fsanitize-address-outline-instrumentation)
    endif()
    target_link_options(smallarea_development INTERFACE -fsanitize=${SMALLAREA_SANITIZERS})
  endif()
  target_compile_options(smallarea_development INTERFACE ${flags})
endif()

set(MPI_CXX_SKIP_MPICXX ON)
if(SMALLAREA_MPI OR SMALLAREA_LINT)
  find_package(MPI REQUIRED COMPONENTS CXX)
elseif(SMALLAREA_BUILD_TESTS AND NOT SMALLAREA_SANITIZERS)
  find_package(MPI QUIET COMPONENTS CXX)
endif()

# Nearly every file parses these, so they are parsed once.
file(CONFIGURE OUTPUT precompiled.cpp CONTENT "")
add_library(smallarea_precompiled OBJECT ${PROJECT_BINARY_DIR}/precompiled.cpp)
target_link_libraries(smallarea_precompiled PRIVATE smallarea_development)
target_precompile_headers(smallarea_precompiled PRIVATE <Eigen/Core>)
if(NOT SMALLAREA_LINT)
  target_precompile_headers(smallarea_precompiled PRIVATE <any> <filesystem> <functional> <iostream>
    <map> <memory> <mutex> <optional> <span> <unordered_map> <variant>
    <boost/math/special_functions/beta.hpp> <boost/math/special_functions/erf.hpp>
    <boost/math/special_functions/gamma.hpp> <boost/math/tools/toms748_solve.hpp>)
endif()

function(use_smallarea target)
  target_link_libraries(${target} PRIVATE smallarea_development)
  target_precompile_headers(${target} REUSE_FROM smallarea_precompiled)
endfunction()
