# Installs Kerf into a scratch folder, runs it there, and builds the library
# example against it. Needs BUILD.

set(scratch ${BUILD}/package-test)
file(REMOVE_RECURSE ${scratch})
file(MAKE_DIRECTORY ${scratch})

function(run)
  execute_process(COMMAND ${ARGV} WORKING_DIRECTORY ${scratch} RESULT_VARIABLE status)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "Failed: ${ARGV}")
  endif()
endfunction()

run(${CMAKE_COMMAND} --install ${BUILD} --prefix ${scratch}/prefix)
run(${scratch}/prefix/bin/kerf prefix/share/kerf/parameter_files/examples/first.prm)
run(${CMAKE_COMMAND} -S prefix/share/doc/kerf/doc/library_example -B example
  -DCMAKE_PREFIX_PATH=${scratch}/prefix)
run(${CMAKE_COMMAND} --build example)
run(${scratch}/example/laminate)
file(REMOVE_RECURSE ${scratch})
