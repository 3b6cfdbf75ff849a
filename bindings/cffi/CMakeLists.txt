set(core ${PROJECT_SOURCE_DIR}/firmware_c)
add_library(wakeline_host STATIC host.c)
target_include_directories(wakeline_host PUBLIC ${core}/src)
target_link_libraries(wakeline_host PUBLIC wakeline)
wakeline_warnings(wakeline_host)

# The stages are bound too, so that tests can hold each against the float reference.
set(public config pipeline encoder link decimator store)
set(stages arith preprocess moments hvp tsallis fine_histogram fir intensity rank crossings tcbe
  bands suppression waveform model descriptor frame rice backlog command baseline_age link_state)
list(TRANSFORM public REPLACE ".+" "${core}/include/wakeline/\\0.h")
list(TRANSFORM stages REPLACE ".+" "${core}/src/\\0.h")
wakeline_extension(core LIBRARY wakeline_host
  HEADERS ${public} ${stages} ${CMAKE_CURRENT_SOURCE_DIR}/host.h)

install(DIRECTORY ${PROJECT_SOURCE_DIR}/hw_profiles DESTINATION wakeline COMPONENT profiles)
