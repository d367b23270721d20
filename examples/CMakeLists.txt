add_subdirectory(analysis)
add_subdirectory(cli)

add_custom_target(smallarea_examples)
add_dependencies(smallarea_examples smallarea_program)
foreach(example quick_start california_schools student_t nested_error unit_logit rao_yu
    mixed_anova multinomial)
  add_executable(${example} ${example}.cpp)
  use_smallarea(${example})
  add_dependencies(smallarea_examples ${example})
endforeach()
