#include "quality.h"

#include "wakeline/pipeline.h"

uint8_t wl_quality(const wl_tally *tally, size_t rate)
{
    /* Real recordings often touch a rail for a few samples, and are still usable. */
    return tally->saturated > 0 || tally->railed > rate / 10u ? WL_QUALITY_CLIPPED : 0;
}
