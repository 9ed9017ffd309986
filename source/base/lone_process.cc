#include "base/lone_process.h"

#include <cstdlib>
#include <string_view>
#include <utility>

namespace Kerf
{
  void
  isolate_lone_process()
  {
    for (const char *const name : {"PMIX_RANK", "PMI_RANK", "ALPS_APP_PE"})
      if (std::getenv(name) != nullptr)
        return;
    if (const char *const n_tasks = std::getenv("SLURM_STEP_NUM_TASKS");
        n_tasks != nullptr && std::string_view(n_tasks) != "1")
      return;

    // The daemon must go because Ctrl-C would end it. The scratch folder must
    // go because all lone processes of a user would share it, and each removes
    // it as it ends, even from under another that is just starting.
    for (const auto &[name, value] :
         {std::pair("OMPI_MCA_ess_singleton_isolated", "1"),
          {"OMPI_MCA_orte_create_session_dirs", "0"},
          {"OMPI_MCA_pml", "ob1"},
          {"OMPI_MCA_btl", "self"}})
      setenv(name, value, 0);
  }
} // namespace Kerf
