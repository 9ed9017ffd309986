#ifndef kerf_input_readers_read_blocks_h
#define kerf_input_readers_read_blocks_h

#include <kerf/model/parameters.h>

namespace Kerf
{
  namespace Readers
  {
    /** Set Parameters::n_blocks, once the image and the materials are known. */
    void
    read_blocks(const Settings &settings, Parameters &parameters);
  } // namespace Readers
} // namespace Kerf

#endif
