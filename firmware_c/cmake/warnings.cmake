option(WAKELINE_WERROR "Treat compiler warnings as errors" OFF)

# Gives a target the project's warnings without passing them on to its users.
function(wakeline_warnings target)
  if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(${target} PRIVATE
      -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes -Wcast-qual -Wvla
      $<$<BOOL:${WAKELINE_WERROR}>:-Werror>)
  endif()
endfunction()
