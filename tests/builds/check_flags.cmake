# Compiler flags under which the library would be wrong must be refused, with the cause.
cmake_minimum_required(VERSION 3.25)

set(work ${BINARY_DIR}/tests/flags)
file(REMOVE_RECURSE ${work})
set(ENV{CPLUS_INCLUDE_PATH} "${EIGEN}:${SOURCE_DIR}/include")  # System headers, as when installed.

# Runs the compiler. It must fail and say `sentence`, or succeed if that is empty.
function(expect sentence)
  execute_process(COMMAND ${COMPILER} -std=c++20 ${ARGN} WORKING_DIRECTORY ${work}
    RESULT_VARIABLE status OUTPUT_VARIABLE output ERROR_VARIABLE output)
  if(sentence STREQUAL "" AND NOT status EQUAL 0)
    message(SEND_ERROR "${ARGN} must work:\n${output}")
  elseif(NOT sentence STREQUAL "" AND (status EQUAL 0 OR NOT output MATCHES "${sentence}"))
    message(SEND_ERROR "${ARGN} must fail and say '${sentence}':\n${output}")
  endif()
  set(output "${output}" PARENT_SCOPE)
endfunction()

file(WRITE ${work}/part.cpp "#include <smallarea/core/types.hpp>\n")
file(WRITE ${work}/all.cpp "#include <smallarea/smallarea.hpp>\n")
file(WRITE ${work}/main.cpp "#include <smallarea/detail/base/require.hpp>
int main() { smallarea::detail::require_nan_and_infinity(); }\n")

foreach(flags -ffast-math -Ofast -funsafe-math-optimizations -ffinite-math-only
    "-fassociative-math;-fno-signed-zeros;-fno-trapping-math")
  expect("wrong numbers.*-fno-fast-math" -fsyntax-only ${flags} part.cpp)
endforeach()
expect("wrong numbers.*/fp:precise" -E -o part.ii -D_M_FP_FAST part.cpp)
expect("" -fsyntax-only -O3 -ffast-math -fno-fast-math -fno-math-errno part.cpp)

execute_process(COMMAND ${COMPILER} --version OUTPUT_VARIABLE version)
if(version MATCHES "clang")
  foreach(flag -fno-honor-nans -fno-honor-infinities)
    expect("" -O2 ${flag} main.cpp -o careless)
    execute_process(COMMAND ${work}/careless ERROR_VARIABLE output)
    if(NOT output MATCHES "compiled to ignore NaN")
      message(SEND_ERROR "${flag} went unnoticed")
    endif()
  endforeach()
endif()

file(WRITE ${work}/old/Eigen/Core "#define EIGEN_WORLD_VERSION 3\n#define EIGEN_MAJOR_VERSION 3\n")
expect("needs Eigen 3.4 or later" -fsyntax-only -Iold all.cpp)
string(REGEX MATCHALL "error:" errors "${output}")
if(NOT errors STREQUAL "error:")
  message(SEND_ERROR "An old Eigen must give one error:\n${output}")
endif()

if(PROCESSOR MATCHES "x86_64" AND CMAKE_HOST_LINUX)
  expect("" -c main.cpp)
  expect("" -c -O2 part.cpp)
  expect("" main.o part.o)
  # The first changes only Eigen's alignment, and the second only our packs.
  foreach(flag -mavx -DSMALLAREA_PORTABLE_LANES)
    expect("" -c -O2 ${flag} part.cpp)
    expect("smallarea_needs_the_same_march" main.o part.o)
  endforeach()
endif()
