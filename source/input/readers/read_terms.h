#ifndef kerf_input_readers_read_terms_h
#define kerf_input_readers_read_terms_h

#include <kerf/input/readers.h>

namespace Kerf
{
  namespace Readers
  {
    /** Set MaterialParameters::terms, and refuse a run that would leave one
     * out. The adaptivity must have been read. */
    void
    read_terms(const Settings &settings, Parameters &parameters);
  } // namespace Readers
} // namespace Kerf

#endif
