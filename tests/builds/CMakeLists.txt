# Tests of how the library compiles and installs.

function(add_script_test name script)
  add_test(NAME Builds.${name} COMMAND ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR}
    -DBINARY_DIR=${PROJECT_BINARY_DIR} -DCOMPILER=${CMAKE_CXX_COMPILER} ${ARGN}
    -P ${CMAKE_CURRENT_SOURCE_DIR}/${script}.cmake)
  set_tests_properties(Builds.${name} PROPERTIES LABELS builds)
endfunction()

function(expect_compile_error mistake sentence)
  add_library(mistake_${mistake} OBJECT EXCLUDE_FROM_ALL must_not_compile.cpp)
  target_link_libraries(mistake_${mistake} PRIVATE smallarea_development)
  target_include_directories(mistake_${mistake} PRIVATE ..)
  target_compile_definitions(mistake_${mistake} PRIVATE ${mistake})
  add_script_test(${mistake} expect_compile_error -DTARGET=mistake_${mistake} -DSENTENCE=${sentence})
  set_tests_properties(Builds.${mistake} PROPERTIES RESOURCE_LOCK build_tree)
endfunction()

expect_compile_error(NO_PREDICT "A model needs a const member predict(data, parameters)")
expect_compile_error(NO_M1 "This engine needs a model with m1(parameters).")
expect_compile_error(NO_DELETE_ONE "This engine needs a model with estimate_without(")
expect_compile_error(DEPENDENT_AREAS "This engine needs a model with estimate_without(")
expect_compile_error(WRONG_ESTIMATOR "This estimator cannot fit these densities.")
expect_compile_error(NO_HOLD "This engine needs a model with hold(")

add_script_test(Sources check_sources)
add_script_test(FetchContent use_from_another_project -DHOW=FetchContent)
if(SMALLAREA_INSTALL)
  add_script_test(FindPackage use_from_another_project -DHOW=find_package)
endif()

if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  add_script_test(Flags check_flags -DPROCESSOR=${CMAKE_SYSTEM_PROCESSOR}
    "-DEIGEN=$<JOIN:$<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>,:>")
endif()

# One program, as most users compile it and as the fewest do. The test builds both.
foreach(name every_model every_model_under_macros)
  add_executable(${name} EXCLUDE_FROM_ALL every_model.cpp)
  target_link_libraries(${name} PRIVATE smallarea::smallarea)
  target_compile_options(${name} PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang>:-O0 -g0>)
endforeach()
add_custom_target(every_model_twice)
add_dependencies(every_model_twice every_model every_model_under_macros)
target_compile_options(every_model PRIVATE -UNDEBUG)
target_compile_definitions(every_model_under_macros PRIVATE WINDOWS_MACROS NDEBUG
  EIGEN_DEFAULT_TO_ROW_MAJOR EIGEN_DEFAULT_DENSE_INDEX_TYPE=int)
if(NOT SMALLAREA_SANITIZERS)
  add_script_test(EveryModel compare_builds -DUSUAL=$<TARGET_FILE:every_model>
    -DUNUSUAL=$<TARGET_FILE:every_model_under_macros>)
  set_tests_properties(Builds.EveryModel PROPERTIES RESOURCE_LOCK build_tree PROCESSORS 2)
endif()
