/* Checks of the core's own invariants. They cost nothing unless WL_DEBUG is defined; then one that
 * fails traps. To report it your own way, define WL_ASSERT(condition) instead. */
#ifndef WL_DEBUG_H
#define WL_DEBUG_H

#if !defined(WL_ASSERT) && defined(WL_DEBUG)
#define WL_ASSERT(condition) ((condition) ? (void)0 : __builtin_trap())
#elif !defined(WL_ASSERT)
#define WL_ASSERT(condition) ((void)0)
#endif

#endif
