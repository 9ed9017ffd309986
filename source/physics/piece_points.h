#ifndef kerf_physics_piece_points_h
#define kerf_physics_piece_points_h

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>
#include <kerf/model/parameters.h>
#include <kerf/physics/shape_values.h>
#include <kerf/results/result.h>

namespace Kerf
{
  /** A few points of one piece, at which a physics may evaluate its fields. */
  template <int dim>
  struct PiecePoints
  {
    /** The mean of the points. Data are taken there, since they may be
     * undefined on the rim of their material. */
    Point<dim>
    center() const
    {
      Point<dim> mean;
      for (const Point<dim> &point : shapes.points)
        mean += point / static_cast<double>(shapes.n_points());
      return mean;
    }

    unsigned int        material = 0;
    LocalFunctions<dim> functions;
    ShapeValues<dim>    shapes;
  };

  /**
   * A backend's loop over the VTK cells of its owned pieces. For each, it moves
   * the points to the corners, and calls the second argument.
   */
  template <int dim>
  using VtuLoop =
    std::function<void(PiecePoints<dim> &, const std::function<void()> &)>;

  /** Give all ranks the @p samples that any rank has found. Collective. */
  template <typename Value>
  void
  share_samples(std::vector<std::optional<Value>> &samples,
                const MPI_Comm                     communicator)
  {
    if (Utilities::MPI::n_mpi_processes(communicator) == 1)
      return;

    // A point where ranks meet is found by several, and all keep the same hit.
    struct Hit
    {
      std::size_t point;
      Value       sample;
    };
    std::vector<Hit> hits;
    for (std::size_t p = 0; p < samples.size(); ++p)
      if (samples[p])
        hits.push_back({p, *samples[p]});
    for (const Hit &hit : join_all(communicator, hits))
      samples[hit.point] = hit.sample;
  }

  /**
   * Backend::sample(), given <tt>sample_locally(point)</tt>, which finds what
   * this rank's cells hold. Collective.
   */
  template <int dim, typename Function>
  auto
  sample_on_all_ranks(const MPI_Comm               communicator,
                      const std::vector<Position> &points,
                      const Function              &sample_locally)
  {
    std::vector<decltype(sample_locally(Point<dim>()))> result(points.size());
    collectively(communicator, [&]() {
      for (std::size_t p = 0; p < points.size(); ++p)
        {
          if (p % 1024 == 0)
            InterruptionWatch::check();
          result[p] = sample_locally(to_point<dim>(points[p]));
        }
    });
    share_samples(result, communicator);
    return result;
  }
} // namespace Kerf

#endif
