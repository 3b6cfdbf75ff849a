/* The first include of each file on the sample path. SDKs build everything for size, which would
 * double the time of these files to save a few kilobytes. Define WL_SMALLEST to make that trade. */
#ifndef WL_HOT_H
#define WL_HOT_H

#if defined(__OPTIMIZE_SIZE__) && defined(__GNUC__) && !defined(__clang__) && !defined(WL_SMALLEST)
#pragma GCC optimize("O2", "no-tree-loop-distribute-patterns") /* which would call memmove */
#endif

#endif
