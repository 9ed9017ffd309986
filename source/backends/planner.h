#ifndef kerf_backends_planner_h
#define kerf_backends_planner_h

#include "model/backend_kind.h"

namespace Kerf
{
  /**
   * Decides how a run is made, and what to try if it fails. It may change the
   * Nitsche variant, the storage, or the backend and with it the degree. Each
   * change gets a note or a warning.
   */
  class Planner
  {
  public:
    /** Collective. */
    Planner(Parameters parameters, MPI_Comm communicator);

    /** Find another way after the @p failure of a run. Returns false if there
     * is none. Collective. */
    bool
    plan_again(const Error &failure);

    /** Whether an accuracy is to be reached by runs on ever finer meshes. */
    bool
    halves_cells() const;

    /** The parameters for the next run. */
    Parameters parameters;

    /** The name of the Nitsche variant that has replaced the user's, if any. */
    std::optional<std::string> fallback_method;

  private:
    /** Leave the adaptive backend, for the given @p reason. */
    void
    change_backend(const std::string &reason);

    const MPI_Comm communicator;
  };

  /** Turn any run into one with cut cells of degree 1 and a ghost penalty,
   * whose storage suits each mesh that it is tried on. */
  void
  plan_cut_cells(Parameters &parameters);

  /** Check the size of the mesh, make the backend that the @p parameters name,
   * and report on the body. Collective. */
  std::unique_ptr<Backend>
  make_backend(const Parameters &parameters,
               MPI_Comm          communicator,
               Report           &report);
} // namespace Kerf

#endif
