# Builds every_model.cpp twice. The UNUSUAL build must get the results of the USUAL one.
function(run)
  execute_process(COMMAND ${ARGN} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

set(results ${BINARY_DIR}/tests/every_model.txt)
run(${CMAKE_COMMAND} --build ${BINARY_DIR} --parallel 2 --target every_model_twice)
run(${USUAL} OUTPUT_FILE ${results})
run(${UNUSUAL} ${results} OUTPUT_QUIET)
