# A project that can do without the library. CASE is a dependency to hide, or eigen_5.
cmake_minimum_required(VERSION 3.25)
project(optional LANGUAGES CXX)

if(CASE STREQUAL "eigen_5")
  # A stand-in for Eigen 5's package. It must be preferred to the system's Eigen.
  include(CMakePackageConfigHelpers)
  set(eigen ${PROJECT_BINARY_DIR}/eigen/share/eigen3/cmake)
  file(WRITE ${eigen}/Eigen3Config.cmake "add_library(Eigen3::Eigen INTERFACE IMPORTED)")
  write_basic_package_version_file(${eigen}/Eigen3ConfigVersion.cmake VERSION 5.0.1
    COMPATIBILITY SameMajorVersion)
  list(APPEND CMAKE_PREFIX_PATH ${PROJECT_BINARY_DIR}/eigen)
  find_package(smallarea REQUIRED)
  if(NOT Eigen3_DIR STREQUAL eigen)
    message(FATAL_ERROR "Eigen 5 was passed over for ${Eigen3_DIR}")
  endif()
else()
  set(CMAKE_DISABLE_FIND_PACKAGE_${CASE} ON)
  find_package(smallarea QUIET)
  if(smallarea_FOUND OR TARGET smallarea::smallarea OR NOT smallarea_NOT_FOUND_MESSAGE MATCHES "needs")
    message(FATAL_ERROR "Without ${CASE}, the library must count as not found, with a reason")
  endif()
endif()
