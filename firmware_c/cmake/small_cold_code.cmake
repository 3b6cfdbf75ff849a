# On a microcontroller at -O2, the files that are off the sample path are built for size. Those
# on the path include hot.h.
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
if(CMAKE_SYSTEM_NAME STREQUAL Generic AND "${CMAKE_C_FLAGS_${build_type}}" MATCHES "-O2")
  set(for_size -Os)
  if(CMAKE_C_FLAGS MATCHES "-march=rv")
    list(APPEND for_size -msave-restore)
  endif()
  set(wakeline_for_size ${for_size})  # for the reference firmware's own loop too
  get_target_property(core_sources wakeline SOURCES)
  foreach(source ${core_sources})
    file(STRINGS ${source} is_hot REGEX "^#include \"hot.h\"")
    if(NOT is_hot)
      set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS "${for_size}")
    endif()
  endforeach()
endif()
