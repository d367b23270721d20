# Builds TARGET in BINARY_DIR, which must fail with exactly one error, holding SENTENCE.
execute_process(COMMAND ${CMAKE_COMMAND} -E env LC_ALL=C
  ${CMAKE_COMMAND} --build ${BINARY_DIR} --target ${TARGET}
  RESULT_VARIABLE status OUTPUT_VARIABLE output ERROR_VARIABLE output)
string(REPLACE ";" "," output "${output}")
string(REGEX MATCHALL "error: [^\n]*" errors "${output}")
list(LENGTH errors count)
string(FIND "${errors}" "${SENTENCE}" position)
if(status EQUAL 0 OR NOT count EQUAL 1 OR position EQUAL -1)
  message(FATAL_ERROR "Expected one error that says '${SENTENCE}', and got ${count}:\n${output}")
endif()
