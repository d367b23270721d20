# The library's dependencies. The installed package runs this too, so that it uses the dependencies
# of the machine it is used on.

# Sets `result` to a sentence that names what is missing, or to nothing.
function(smallarea_find_dependencies result)
  # No request for a version suits both Eigen 3.4 and 5. A parent project may have its own Eigen.
  if(NOT TARGET Eigen3::Eigen)
    find_package(Eigen3 QUIET NO_MODULE)
  endif()
  find_package(Boost 1.74 QUIET CONFIG)
  find_package(Threads QUIET)
  if(NOT TARGET Eigen3::Eigen OR (Eigen3_VERSION AND Eigen3_VERSION VERSION_LESS 3.4))
    set(${result} "smallarea needs Eigen 3.4 or 5 (Debian: libeigen3-dev)." PARENT_SCOPE)
  elseif(NOT TARGET Boost::headers)
    set(${result} "smallarea needs the headers of Boost.Math (Debian: libboost-math-dev)." PARENT_SCOPE)
  elseif(NOT TARGET Threads::Threads)
    set(${result} "smallarea needs a thread library." PARENT_SCOPE)
  else()
    set(${result} "" PARENT_SCOPE)
  endif()
endfunction()

function(smallarea_link_dependencies target want_openmp)
  if(want_openmp)
    find_package(OpenMP QUIET COMPONENTS CXX)
  endif()
  foreach(dependency Eigen3::Eigen Boost::headers Threads::Threads)
    target_link_libraries(${target} INTERFACE $<BUILD_INTERFACE:${dependency}>)
  endforeach()
  if(want_openmp AND OpenMP_CXX_FOUND)
    target_link_libraries(${target} INTERFACE $<BUILD_INTERFACE:OpenMP::OpenMP_CXX>)
  endif()
endfunction()
