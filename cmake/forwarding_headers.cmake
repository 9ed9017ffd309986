# Programs keep compiling when a header moves: its old path is installed as a
# header that includes the new ones. Kerf's own code cannot see these.

set(forwarding_directory ${PROJECT_BINARY_DIR}/forwarding)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS cmake/moved_headers.txt)
file(STRINGS cmake/moved_headers.txt moves REGEX "^[^#]")
foreach(move ${moves})
  separate_arguments(headers UNIX_COMMAND "${move}")
  list(POP_FRONT headers old_header)
  list(TRANSFORM headers REPLACE "(.+)" "#include <kerf/\\1>\n")
  list(JOIN headers "" includes)
  file(GENERATE OUTPUT ${forwarding_directory}/kerf/${old_header}
    CONTENT "// This header has moved.\n${includes}")
endforeach()
