# The sources and the version, for every kind of package. ESP-IDF also reads this as a script.
get_filename_component(wakeline_folder ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
if(CMAKE_SCRIPT_MODE_FILE)
  file(GLOB wakeline_core ${wakeline_folder}/src/*.c)
else()
  file(GLOB wakeline_core CONFIGURE_DEPENDS ${wakeline_folder}/src/*.c)
endif()
set(wakeline_ads1299 ${wakeline_folder}/drivers/ads1299.c)

file(STRINGS ${wakeline_folder}/include/wakeline/version.h wakeline_version
  REGEX "^#define WL_VERSION_")
string(REGEX MATCHALL "[0-9]+" wakeline_version "${wakeline_version}")
list(JOIN wakeline_version . wakeline_version)
