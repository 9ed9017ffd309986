# Installs Kerf into a scratch folder, runs it there, and builds the manual's
# programs and all installed headers against it. Needs BUILD and PYTHON.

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

# The forwarding headers of earlier releases are among these.
set(manual ${scratch}/prefix/share/doc/kerf/doc)
file(GLOB_RECURSE headers RELATIVE ${scratch}/prefix/include ${scratch}/prefix/include/*.h)
list(TRANSFORM headers REPLACE "(.+)" "#include <\\1>\n")
file(WRITE ${manual}/library_example/headers.cc ${headers})
file(APPEND ${manual}/library_example/CMakeLists.txt "target_sources(laminate PRIVATE headers.cc)\n")

foreach(example library_example variant_example term_example transfer_example)
  run(${CMAKE_COMMAND} -S ${manual}/${example} -B ${example} -DCMAKE_PREFIX_PATH=${scratch}/prefix)
  run(${CMAKE_COMMAND} --build ${example})
endforeach()
run(${scratch}/library_example/laminate)
run(${PYTHON} ${CMAKE_CURRENT_LIST_DIR}/check_tutorial.py ${scratch}/variant_example/blended)
run(${PYTHON} ${CMAKE_CURRENT_LIST_DIR}/check_term.py ${scratch}/term_example/absorption)
foreach(ranks 1 3)
  run($ENV{MPIEXEC} -n ${ranks} ${scratch}/transfer_example/prolongate)
endforeach()
run(${scratch}/prefix/bin/kerf-step prefix/share/kerf/step/example_3.prm)
file(REMOVE_RECURSE ${scratch})
