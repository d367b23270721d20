# What `cmake/run lint` checks. Only the preset `lint` includes this.

# Every public header, in a file of its own.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include include/*.hpp)
list(FILTER headers EXCLUDE REGEX /detail/)
foreach(header ${headers})
  file(CONFIGURE OUTPUT headers/${header}.cpp CONTENT "#include <${header}>\n")
  list(APPEND alone ${PROJECT_BINARY_DIR}/headers/${header}.cpp)
endforeach()
add_library(smallarea_headers OBJECT ${alone})
use_smallarea(smallarea_headers)
target_link_libraries(smallarea_headers PRIVATE MPI::MPI_CXX)

add_library(tidy_scope MODULE cmake/tidy_scope.cpp)
target_include_directories(tidy_scope SYSTEM PRIVATE /usr/lib/llvm-19/include)
target_compile_features(tidy_scope PRIVATE cxx_std_17)
target_compile_options(tidy_scope PRIVATE -O0)

# Instantiating the library takes most of clang-tidy's time, so it gets two translation units. Every
# source file is in one of them, with its main() renamed.
function(add_tidy_unit name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  # It defines the same functions as ranks/one.cpp.
  list(FILTER sources EXCLUDE REGEX "ranks/mpi.cpp")
  if(NOT name STREQUAL "tidy_r")
    list(FILTER sources EXCLUDE REGEX "/examples/r/")
  endif()
  list(APPEND sources ${${name}_also})
  # Only a main() that keeps its name may end without a return.
  set(text "#pragma clang diagnostic ignored \"-Wreturn-type\"\n")
  foreach(source ${sources})
    string(MD5 id ${source})
    string(APPEND text "#define main main_${id}\n#include \"${source}\"\n#undef main\n")
  endforeach()
  file(CONFIGURE OUTPUT ${name}.cpp CONTENT "${text}")
  add_library(${name} OBJECT ${PROJECT_BINARY_DIR}/${name}.cpp)
  set_target_properties(${name} PROPERTIES EXPORT_COMPILE_COMMANDS ON)
  target_link_libraries(${name} PRIVATE smallarea_development MPI::MPI_CXX)
  target_include_directories(${name} PRIVATE tests examples examples/cli)
  target_compile_definitions(${name} PRIVATE SMALLAREA_READSTAT SMALLAREA_SHAPELIB SMALLAREA_ZLIB
    SMALLAREA_SOURCE_DIR="" SMALLAREA_BIN_DIR="" SMALLAREA_BUILDS_DIR="")
endfunction()

set(tidy_tests_also ${PROJECT_SOURCE_DIR}/examples/cli/ranks/mpi.cpp)
add_tidy_unit(tidy_tests tests/*.cpp)
add_tidy_unit(tidy_programs examples/*.cpp benchmarks/*.cpp)

# R's macros must not reach the other sources.
add_tidy_unit(tidy_r examples/r/src/*.cpp)
execute_process(COMMAND Rscript -e "cat(R.home('include'), system.file('include', package = 'cpp11'), sep = ';')"
  OUTPUT_VARIABLE r_headers COMMAND_ERROR_IS_FATAL ANY)
target_include_directories(tidy_r SYSTEM PRIVATE ${r_headers})
