add_subdirectory(cli)

add_custom_target(smallarea_examples)
add_dependencies(smallarea_examples smallarea_program)
foreach(example quick_start california_schools student_t)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE smallarea_development)
  add_dependencies(smallarea_examples ${example})
endforeach()
