#ifndef kerf_input_reading_h
#define kerf_input_reading_h

#include <kerf/input/settings.h>
#include <kerf/model/parameters.h>

namespace Kerf
{
  namespace Readers
  {
    /** What an @p entry of the InputCache holds. If it is empty,
     * <tt>make()</tt> fills it first. */
    template <typename Function>
    const auto &
    cached(std::any &entry, const Function &make)
    {
      if (!entry.has_value())
        entry = make();
      return *std::any_cast<decltype(make())>(&entry);
    }

    /** Add the notes and the warnings of a @p file to those of the run. */
    template <typename File>
    void
    pass_on_messages(const File &file, Parameters &parameters)
    {
      for (const std::string &note : file.notes)
        parameters.notes.push_back(note);
      for (const std::string &warning : file.warnings)
        parameters.warnings.push_back(warning);
    }
  } // namespace Readers
} // namespace Kerf

#endif
