#include "backends/voxels/bounds/tensor_flux_bound.h"

#include <kerf/base/communication.h>
#include <kerf/base/interruption.h>

#include "backends/voxels/bounds/cell_tensors.h"
#include "backends/voxels/energy_solver.h"

namespace Kerf
{
  /**
   * The face network with a voltage source m in each link, whose current is
   * then c (u_i - u_j - m). The potential of least energy frees these currents
   * of divergence.
   */
  class TensorFluxBound::Projection : public CellEquations<double>
  {
  public:
    /** @p sources may change between the calls of solve(). */
    Projection(const TensorFluxBound &owner,
               const unsigned int     axis,
               OnFaces               &sources)
      : owner(owner)
      , network(owner.network)
      , sources(sources)
      , potential(owner.equations.drive(axis))
    {
    }

    /** Find the @p currents, to a relative @p accuracy of their energy. Returns
     * a bound of the energy of their error. */
    double
    solve(const double accuracy, OnFaces &currents)
    {
      for (std::vector<double> &along_axis : sources)
        brick().update_ghosts(along_axis);
      EnergyGoal goal{SolverParameters()};
      goal.accuracy = accuracy;
      auto outcome  = minimize_energy(
        *this, network.driven_axis(), true, goal, check_interruption);
      if (outcome.failure && !outcome.lacks_digits)
        throw Error(*outcome.failure);
      potential = std::move(outcome.potential);
      owner.sum_over_faces([&](const unsigned int a, const std::size_t i) {
        currents[a][i] = network.links[a][i] * (drop(a, i) - sources[a][i]);
        return 0.;
      });
      return outcome.lacks_digits ? outcome.energy :
                                    2 * accuracy * outcome.energy;
    }

    /**
     * The drop of the last potential along the link from point @p i along the
     * axis @p a.
     */
    double
    drop(const unsigned int a, const std::size_t i) const
    {
      return potential[i] - potential[i + brick().stride[a]];
    }

    /** Each solve starts from the last potential. */
    Vector
    drive(unsigned int /*axis*/) override
    {
      return std::move(potential);
    }

    void
    update_potential(Vector &u) const override
    {
      network.update_potential(u);
    }

    double
    residual_and_energy(const Vector &u, Vector &residual) const override
    {
      const Brick &lattice = brick();
      const auto   flow    = [&](const unsigned int a, const std::size_t i) {
        const double voltage = u[i] - u[i + lattice.stride[a]] - sources[a][i];
        return std::pair(network.links[a][i] * voltage, voltage);
      };
      double             at_inlet = 0;
      const unsigned int driven   = network.driven_axis();
      for (const auto &terminal : network.terminals[driven][0])
        {
          const auto [current, voltage] =
            flow(driven, terminal.point - lattice.stride[driven]);
          at_inlet += current * voltage;
        }
      return Utilities::MPI::sum(at_inlet, lattice.communicator) +
             network.chunks.sum(
               lattice.communicator,
               [&](const unsigned int begin, const unsigned int end) {
                 double energy = 0;
                 for (unsigned int layer = begin; layer < end; ++layer)
                   for (unsigned int y = 0; y < lattice.size[1]; ++y)
                     {
                       const std::size_t first = lattice.index(0, y, layer),
                                         last  = first + lattice.size[0];
                       std::fill(&residual[first], &residual[last], 0);
                       for (unsigned int a = 0; a < 3; ++a)
                         if (const std::size_t step = lattice.stride[a];
                             step != 0)
#pragma omp simd reduction(+ : energy)
                           for (std::size_t i = first; i < last; ++i)
                             {
                               const auto [current, voltage] = flow(a, i);
                               residual[i] += flow(a, i - step).first - current;
                               energy += current * voltage;
                             }
                     }
                 return LayerChunks::Sums{{energy}};
               })[0];
    }

    LayerChunks::Sums
    products(const Vector &v, const Vector &w, const Vector &r) const override
    {
      return network.products(v, w, r);
    }

    void
    precondition(Vector &x, const Vector &b) override
    {
      owner.equations.precondition(x, b);
    }

    const Brick &
    brick() const override
    {
      return network.brick;
    }

    double
    total_conductance() const override
    {
      return owner.equations.total_conductance();
    }

    unsigned int
    n_levels() const override
    {
      return owner.equations.n_levels();
    }

  private:
    const TensorFluxBound        &owner;
    const LatticeNetwork<double> &network;
    OnFaces                      &sources;
    Vector                        potential;
  };

  TensorFluxBound::TensorFluxBound(const VoxelMedium        &medium,
                                   LatticeNetwork<double>   &network,
                                   NetworkEquations<double> &equations)
    : network(network)
    , equations(equations)
    , entries(network.brick.n_entries, CellTensors::of_void)
  {
    const Brick &brick = network.brick;
    collectively(brick.communicator, [&]() {
      CellTensors            known(medium);
      VoxelMedium::Materials materials;
      for (unsigned int layer = 0; layer < brick.owned[2]; ++layer)
        {
          InterruptionWatch::check();
          medium.find_materials(brick.first[2] + layer, materials);
          const std::vector<unsigned int> found =
            known.find_entries(brick.first[2] + layer, materials);
          for (std::size_t y = 0; y < brick.size[1]; ++y)
            std::copy_n(&found[y * brick.size[0]],
                        brick.size[0],
                        &entries[brick.index(0, y, layer)]);
        }
      resistances = std::move(known.tensors);
    });
    for (std::size_t e = CellTensors::of_void + 1; e < resistances.size(); ++e)
      resistances[e] = invert(resistances[e]);
  }

  template <typename Function>
  double
  TensorFluxBound::sum_over_faces(const Function &term) const
  {
    const Brick       &brick    = network.brick;
    const unsigned int driven   = network.driven_axis();
    double             at_inlet = 0;
    for (const auto &[point, conductance] : network.terminals[driven][0])
      if (conductance > 0)
        at_inlet += term(driven, point - brick.stride[driven]);
    return Utilities::MPI::sum(at_inlet, brick.communicator) +
           network.chunks.sum(
             brick.communicator,
             [&](const unsigned int begin, const unsigned int end) {
               double sum = 0;
               for (unsigned int a = 0; a < 3; ++a)
                 for (unsigned int layer = begin;
                      layer < end && brick.has_axis(a);
                      ++layer)
                   for (unsigned int y = 0; y < brick.size[1]; ++y)
                     for (std::size_t i    = brick.index(0, y, layer),
                                      last = i + brick.size[0];
                          i < last;
                          ++i)
                       if (network.links[a][i] > 0)
                         sum += term(a, i);
               return LayerChunks::Sums{{sum}};
             })[0];
  }

  void
  TensorFluxBound::apply_resistance(OnFaces &currents, OnFaces &voltages) const
  {
    // The links have the contact resistances, and the tensors' diagonals by the
    // trapezoidal rule. A cell adds the entries off its diagonal, which couple
    // its mean currents, and takes off the excess of that rule.
    const Brick &brick = network.brick;
    for (std::vector<double> &along_axis : currents)
      brick.update_ghosts(along_axis);
    std::vector<double> at_lower_face(brick.n_entries);
    for (unsigned int a = 0; a < 3; ++a)
      {
        if (!brick.has_axis(a))
          continue;
        const unsigned int b = (a + 1) % 3, c = (a + 2) % 3;
        const std::size_t  step       = brick.stride[a];
        const auto         twice_mean = [&](const unsigned int axis,
                                    const std::size_t  i) {
          return currents[axis][i] + currents[axis][i - brick.stride[axis]];
        };
        std::fill(voltages[a].begin(), voltages[a].end(), 0);
        std::fill(at_lower_face.begin(), at_lower_face.end(), 0);
        network.chunks.run(
          [&](const unsigned int begin, const unsigned int end) {
            for (unsigned int layer = begin; layer < end; ++layer)
              for (unsigned int y = 0; y < brick.size[1]; ++y)
                for (std::size_t i    = brick.index(0, y, layer),
                                 last = i + brick.size[0];
                     i < last;
                     ++i)
                  {
                    const SymmetricTensor<2, 3> &r = resistances[entries[i]];
                    const double coupling = (r[a][b] * twice_mean(b, i) +
                                             r[a][c] * twice_mean(c, i)) /
                                            4,
                                 excess =
                                   r[a][a] *
                                   (currents[a][i] - currents[a][i - step]) / 6;
                    voltages[a][i]   = coupling - excess;
                    at_lower_face[i] = coupling + excess;
                  }
          });
        brick.update_ghosts(at_lower_face);
        for (std::size_t i = 0; i + step < brick.n_entries; ++i)
          if (const double link = network.links[a][i]; link > 0)
            voltages[a][i] += at_lower_face[i + step] + currents[a][i] / link;
      }
  }

  double
  TensorFluxBound::find(const unsigned int axis, const double guess)
  {
    constexpr unsigned int max_steps     = 200;
    constexpr double       step_accuracy = 1e-3, final_accuracy = 1e-10;

    // The currents q, a direction p, and their products with M
    const Brick &brick = network.brick;
    OnFaces      q;
    q.fill(std::vector<double>(brick.n_entries));
    OnFaces    mq = q, p = q, mp = q, z = q;
    Projection projection(*this, axis, mq);
    projection.solve(step_accuracy * step_accuracy, q);
    apply_resistance(q, mq);

    // 2 I - C is at most the bound, and equal to it for the best multiple of q.
    const auto dual_energy = [&]() {
      return sum_over_faces([&](const unsigned int a, const std::size_t i) {
        return q[a][i] * (2 * projection.drop(a, i) - mq[a][i]);
      });
    };
    const auto allowed_error = [&](const double energy) {
      EnergyGoal goal{SolverParameters()};
      goal.lower_bound = energy;
      return goal.allowed_error(std::max(guess, energy));
    };

    double              energy = dual_energy(), error = 0, p_mp = 0;
    std::vector<double> gains;
    for (unsigned int step = 1;; ++step)
      {
        // The gradient of the dual energy, without its divergence
        projection.solve(step_accuracy, z);
        const double beta =
          p_mp > 0 ?
            -sum_over_faces([&](const unsigned int a, const std::size_t i) {
              return z[a][i] * mp[a][i];
            }) /
              p_mp :
            0;
        const double slope =
          sum_over_faces([&](const unsigned int a, const std::size_t i) {
            p[a][i] = z[a][i] + beta * p[a][i];
            return p[a][i] * z[a][i] / network.links[a][i];
          });
        apply_resistance(p, mp);
        p_mp = sum_over_faces([&](const unsigned int a, const std::size_t i) {
          return p[a][i] * mp[a][i];
        });
        const double alpha = p_mp > 0 ? slope / p_mp : 0;
        sum_over_faces([&](const unsigned int a, const std::size_t i) {
          q[a][i] += alpha * p[a][i];
          mq[a][i] += alpha * mp[a][i];
          return 0.;
        });
        gains.push_back(alpha * slope);
        energy += gains.back();
        const bool is_last = step == max_steps;
        if (gains.back() > 0 && remaining_gain(gains) > allowed_error(energy) &&
            !is_last)
          continue;

        // Remove the divergence that the steps' errors have left. With these
        // sources, the projection starts from the currents q.
        sum_over_faces([&](const unsigned int a, const std::size_t i) {
          mq[a][i] = projection.drop(a, i) - q[a][i] / network.links[a][i];
          return 0.;
        });
        error = projection.solve(final_accuracy, q);
        apply_resistance(q, mq);
        const double claimed = std::exchange(energy, dual_energy());
        if (std::abs(claimed - energy) <= allowed_error(energy) || is_last)
          break;
        p_mp = 0;
        gains.clear();
      }

    // For the best multiple t q, and a correction d with the energy t^2 error
    // that removes the last divergence, 2 I - C changes by 2 r . d - d . M d.
    // There r is the residual, and M is at most 3 times the links' resistances.
    const double current = sum_over_faces(
                   [&](const unsigned int a, const std::size_t i) {
                     return q[a][i] * projection.drop(a, i);
                   }),
                 t        = current / (2 * current - energy),
                 residual = sum_over_faces(
                   [&](const unsigned int a, const std::size_t i) {
                     return network.links[a][i] *
                            std::pow(projection.drop(a, i) - t * mq[a][i], 2);
                   });
    error *= t * t;
    return std::max(0.,
                    t * current - 2 * std::sqrt(residual * error) - 3 * error);
  }
} // namespace Kerf
