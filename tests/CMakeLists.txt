find_package(GTest REQUIRED CONFIG)
find_package(nlohmann_json 3 REQUIRED)
include(GoogleTest)

add_custom_target(smallarea_tests)

# These reach every model, adaptor, engine and reader, and share one build of them.
set(quick_tests core_tests all_models_tests analysis_tests program_tests survey_tests)
add_custom_target(smallarea_quick_tests)
add_dependencies(smallarea_quick_tests ${quick_tests})

# The files of one program are compiled as one, since they share most of their template instances.
# So each keeps its names in a namespace of its own.
function(add_test_program name)
  add_executable(${name} ${ARGN})
  add_dependencies(smallarea_tests ${name})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_include_directories(${name} PRIVATE .)
  target_compile_definitions(${name} PRIVATE SMALLAREA_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
    SMALLAREA_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
  use_smallarea(${name})
  target_link_libraries(${name} PRIVATE GTest::gmock_main)
  # It compiles a third faster. The program's tests run the library as the release builds it.
  target_compile_options(${name} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-O1>)
  if(name IN_LIST quick_tests)
    set(label PROPERTIES LABELS quick)
  endif()
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
    TEST_PREFIX ${name}. ${label})
endfunction()

add_test_program(core_tests
  builds/must_not_compile.cpp
  detail/simd_test.cpp
  docs/concepts_test.cpp
  engines/correction_test.cpp
  engines/minimal_model_test.cpp
  execution/executor_test.cpp
  random/stream_test.cpp)

add_test_program(fay_herriot_tests
  docs/engines_test.cpp
  engines/closed_form_test.cpp
  engines/precision_test.cpp
  engines/properties_test.cpp
  engines/resampling_test.cpp
  engines/variants_test.cpp
  models/extra_variance_test.cpp
  models/fay_herriot_kernel_test.cpp
  models/fay_herriot_test.cpp)

add_test_program(two_level_tests
  docs/densities_test.cpp
  docs/models_test.cpp
  models/area_level_se_test.cpp
  models/count_kernel_test.cpp
  models/counts_test.cpp
  models/every_engine_test.cpp
  models/modelled_test.cpp
  models/unmatched_test.cpp)

add_test_program(policy_tests
  detail/separation_test.cpp
  estimators/maximum_likelihood_test.cpp
  predictors/kernel_test.cpp
  predictors/quadrature_test.cpp
  sampling/draws_test.cpp)

add_test_program(study_tests
  docs/study_test.cpp
  intervals/resampling_test.cpp
  study/study_test.cpp
  study/tables_test.cpp)

add_test_program(unit_level_tests
  detail/maximise_test.cpp
  docs/unit_level_test.cpp
  models/nested_error_test.cpp
  models/unit_counts_test.cpp
  models/unit_level_se_test.cpp
  models/unit_logit_test.cpp)

add_test_program(vector_tests
  detail/sparse_factor_test.cpp
  docs/structures_test.cpp
  models/area_structure_test.cpp
  models/linear_mixed_test.cpp
  models/mixed_anova_test.cpp
  models/mixed_kernel_test.cpp
  models/multinomial_logits_test.cpp
  models/multinomial_test.cpp
  models/multivariate_test.cpp
  models/sparse_mixed_test.cpp
  models/vector_se_test.cpp)

add_test_program(survey_tests
  docs/survey_test.cpp
  survey/corrections_test.cpp
  survey/means_test.cpp
  survey/smoothing_test.cpp
  survey/survey_test.cpp)

add_test_program(bayes_tests
  detail/lattice_test.cpp
  docs/bayes_test.cpp
  models/bayes_counts_test.cpp
  models/bayes_mixed_test.cpp
  models/bayes_test.cpp)

add_test_program(publishing_tests
  adaptors/groups_test.cpp
  adaptors/transformed_test.cpp
  diagnostics/diagnostics_test.cpp
  docs/publishing_test.cpp
  models/noisy_inputs_test.cpp)

add_test_program(spatial_tests models/spatial_test.cpp)

add_test_program(census_tests
  detail/sort_test.cpp
  docs/poverty_test.cpp
  models/census_fit_test.cpp
  models/census_test.cpp)

add_test_program(portable_lanes_tests detail/simd_test.cpp)
target_compile_definitions(portable_lanes_tests PRIVATE SMALLAREA_PORTABLE_LANES)

file(GLOB of_the_program CONFIGURE_DEPENDS cli/*_test.cpp)
add_test_program(program_tests ${of_the_program})
target_link_libraries(program_tests PRIVATE smallarea_cli nlohmann_json::nlohmann_json)
add_dependencies(program_tests smallarea_program smallarea_launcher)
if(NOT SMALLAREA_SANITIZERS)
  add_dependencies(program_tests student_t)
endif()
if(MPI_CXX_FOUND)
  add_executable(executor_on_ranks mpi/executor_on_ranks.cpp)
  use_smallarea(executor_on_ranks)
  target_link_libraries(executor_on_ranks PRIVATE MPI::MPI_CXX)
  add_dependencies(program_tests executor_on_ranks smallarea_mpi)
endif()

# These run every model behind the analysis layer's one type, which compiles the engines once.
add_test_program(all_models_tests all_models/examples.cpp all_models/pairs_test.cpp
  all_models/stress_test.cpp)
target_link_libraries(all_models_tests PRIVATE smallarea_analysis)

file(GLOB of_the_analysis CONFIGURE_DEPENDS analysis/*_test.cpp)
add_test_program(analysis_tests ${of_the_analysis})
target_link_libraries(analysis_tests PRIVATE smallarea_analysis)

# What each release promised. It sees only the public headers and the built program.
# The sanitizers reach the same code through the other tests.
if(NOT SMALLAREA_SANITIZERS)
  add_test_program(released_tests)
  foreach(part engines area_level other_models own_types pairs survey headers
      program_models program_direct)
    target_sources(released_tests PRIVATE released/0.1.0/${part}.cpp)
  endforeach()
  target_link_libraries(released_tests PRIVATE nlohmann_json::nlohmann_json)
  add_dependencies(released_tests smallarea_program)
  if(MPI_CXX_FOUND)
    add_library(released_mpi OBJECT released/0.1.0/mpi.cpp)
    use_smallarea(released_mpi)
    target_link_libraries(released_mpi PRIVATE MPI::MPI_CXX)
    add_dependencies(released_tests released_mpi)
  endif()
endif()

add_test(NAME Examples.QuickStart COMMAND quick_start)
set_tests_properties(Examples.QuickStart PROPERTIES PASS_REGULAR_EXPRESSION "\n12\\.8\t+6\\.1\t.* unsampled\n")
add_test(NAME Examples.StudentT COMMAND student_t)
set_tests_properties(Examples.StudentT PROPERTIES PASS_REGULAR_EXPRESSION "\n7\\.5\t[5-7]\\.[0-9]+(\t+[0-9.]+)+\n")
add_test(NAME Examples.NestedError COMMAND nested_error)
set_tests_properties(Examples.NestedError PROPERTIES PASS_REGULAR_EXPRESSION "\n5(\t[0-9.]+)+ unsampled\n")
add_test(NAME Examples.UnitLogit COMMAND unit_logit)
set_tests_properties(Examples.UnitLogit PROPERTIES PASS_REGULAR_EXPRESSION "\n19\t0\\.[0-9]+\t0\\.0[0-9]+\n")
add_test(NAME Examples.MixedAnova COMMAND mixed_anova)
set_tests_properties(Examples.MixedAnova PROPERTIES PASS_REGULAR_EXPRESSION "\n3\t[56][0-9.]+\t[0-9.]+\n")
add_test(NAME Examples.Multinomial COMMAND multinomial)
set_tests_properties(Examples.Multinomial PROPERTIES PASS_REGULAR_EXPRESSION "force: 0\\.6[0-9]* with an MSPE of 0\\.00.*or 0\\.6")
add_test(NAME Examples.RaoYu COMMAND rao_yu)
set_tests_properties(Examples.RaoYu PROPERTIES PASS_REGULAR_EXPRESSION "changed by -0\\.[0-9]+, with an MSPE of 0\\.")
# The README shows these lines. The library alone gives the same intervals.
add_test(NAME Examples.Demo COMMAND ${PROJECT_SOURCE_DIR}/examples/demo ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
set_tests_properties(Examples.Demo PROPERTIES PASS_REGULAR_EXPRESSION
  "Los Angeles.*true mean of 56 of 57 counties.*the 40 with a sample.* from 49\\.8 to 25\\.0")
add_test(NAME Examples.CaliforniaSchools COMMAND california_schools ${PROJECT_SOURCE_DIR}/examples/data)
set_tests_properties(Examples.CaliforniaSchools PROPERTIES PASS_REGULAR_EXPRESSION "true mean of 56 of 57 counties")

add_subdirectory(builds)
