/* The release that this core belongs to. The Python package has the same number. */
#ifndef WAKELINE_VERSION_H
#define WAKELINE_VERSION_H

#define WL_VERSION_MAJOR 0
#define WL_VERSION_MINOR 2
#define WL_VERSION_PATCH 0

#endif
