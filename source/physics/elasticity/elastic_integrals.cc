#include "physics/elasticity/elastic_integrals.h"

#include <kerf/base/parallel_loop.h>

#include <boost/container/small_vector.hpp>

namespace Kerf
{
  namespace
  {
    /** A field at the quadrature points of one piece after the other. */
    template <int dim>
    class PieceDisplacement : public PieceWorker<dim>
    {
    public:
      /** Terms of sums, each with the number of its sum. */
      using Terms    = std::vector<std::pair<std::size_t, double>>;
      using Function = std::function<void(PieceDisplacement &, Terms &)>;

      /** The sums over this rank's pieces of the terms that @p integrate
       * appends. Collective. */
      static std::vector<double>
      sum(const PieceSpace<dim>   &space,
          const MediumParameters  &medium,
          const ElasticField<dim> &field,
          const unsigned int       n_extra_points,
          const std::size_t        n_sums,
          const Function          &integrate)
      {
        std::vector<double> sums(n_sums);
        collectively(space.layout.partition.communicator, [&]() {
          parallel_loop(space.n_items,
                        space.chunk_size,
                        [&](const std::size_t begin, const std::size_t end) {
                          PieceDisplacement worker(space.make_values(
                                                     n_extra_points),
                                                   medium,
                                                   field,
                                                   integrate);
                          worker.values->walk(begin, end, worker);
                          return [&sums, terms = std::move(worker.terms)]() {
                            for (const auto &[number, term] : terms)
                              sums[number] += term;
                          };
                        });
        });
        return sums;
      }

      void
      on_piece(const CellPiece &piece) override
      {
        material = piece.material;
        functions.clear();
        values->append(piece, {}, functions);
        u.reinit(field, functions);
        shapes = &values->evaluate(piece);
        laws.reinit(solid(), shapes->points, values->cell_center(piece));
        exact.clear();
        integrate(*this, terms);
      }

      /** The exact solution less the field, and the gradient of that. */
      std::pair<Tensor<1, dim>, Tensor<2, dim>>
      error(const unsigned int q)
      {
        if (exact.empty())
          solid().exact_solution.value().value_list(shapes->points, exact);
        std::pair result(-u.value(*shapes, q), -u.gradient(*shapes, q));
        const unsigned int n = shapes->n_points();
        for (unsigned int c = 0; c < dim; ++c)
          {
            result.first[c] += exact[c * n + q];
            for (unsigned int d = 0; d < dim; ++d)
              result.second[c][d] += exact[(dim + c * dim + d) * n + q];
          }
        return result;
      }

      unsigned int            material = 0;
      LocalFunctions<dim>     functions;
      const ShapeValues<dim> *shapes = nullptr;
      LocalDisplacement<dim>  u;
      LawValues<dim>          laws;

    private:
      PieceDisplacement(std::unique_ptr<PieceValues<dim>> values,
                        const MediumParameters           &medium,
                        const ElasticField<dim>          &field,
                        const Function                   &integrate)
        : values(std::move(values))
        , medium(medium)
        , field(field)
        , integrate(integrate)
      {
      }

      const ElasticMaterial &
      solid() const
      {
        return *medium.materials[material].elastic;
      }

      const std::unique_ptr<PieceValues<dim>> values;
      const MediumParameters                 &medium;
      const ElasticField<dim>                &field;
      const Function                         &integrate;
      std::vector<double>                     exact;
      Terms                                   terms;
    };
  } // namespace

  template <int dim>
  ErrorNorms
  integrate_displacement_errors(const PieceSpace<dim>   &space,
                                const MediumParameters  &medium,
                                const ElasticField<dim> &field)
  {
    std::vector<double> squares = PieceDisplacement<dim>::sum(
      space, medium, field, 1, 3, [](auto &piece, auto &terms) {
        std::array<double, 3> sums{};
        for (unsigned int q = 0; q < piece.shapes->n_points(); ++q)
          {
            const auto [value, gradient] = piece.error(q);
            const Voigt  strain          = engineering_strain(gradient);
            const Voigt  stress = multiply(piece.laws[q].stiffness, strain);
            const double weight = piece.shapes->JxW[q];
            sums[0] += weight * value.norm_square();
            sums[1] += weight * gradient.norm_square();
            for (unsigned int k = 0; k < 6; ++k)
              sums[2] += weight * stress[k] * strain[k];
          }
        for (unsigned int k = 0; k < 3; ++k)
          terms.emplace_back(k, sums[k]);
      });
    sum_in_place(space.layout.partition.communicator, squares);
    return {std::sqrt(squares[0]),
            std::sqrt(squares[1]),
            std::sqrt(std::max(squares[2], 0.))};
  }

  template <int dim>
  VectorType
  integrate_error_moments(const PieceSpace<dim>   &space,
                          const MediumParameters  &medium,
                          const ElasticField<dim> &field)
  {
    const DofLayout          &layout = space.layout;
    const std::vector<double> sums   = PieceDisplacement<dim>::sum(
      space,
      medium,
      field,
      1,
      dim * layout.n_local(),
      [&](auto &piece, auto &terms) {
        const ShapeValues<dim>     &shapes = *piece.shapes;
        std::vector<Tensor<1, dim>> moments(shapes.n_dofs);
        for (unsigned int q = 0; q < shapes.n_points(); ++q)
          {
            const Tensor<1, dim> error = piece.error(q).first * shapes.JxW[q];
            for (unsigned int i = 0; i < shapes.n_dofs; ++i)
              moments[i] += error * shapes.value(i, q);
          }
        for (std::size_t k = 0; k < dim * moments.size(); ++k)
          terms.emplace_back(std::size_t(layout.local_index(
                               piece.functions.dofs[k / dim])) *
                                 dim +
                               k % dim,
                             moments[k / dim][k % dim]);
      });
    NodeVector all(layout.partition, layout.ghosts, dim);
    std::copy(sums.begin(), sums.end(), all[0]);
    all.compress();
    VectorType moments = unknowns_of(layout.partition, dim).make_vector();
    all.copy_owned_to(moments.begin());
    return moments;
  }

  template <int dim>
  std::vector<Elasticity::MaterialStress>
  integrate_stresses(const PieceSpace<dim>   &space,
                     const MediumParameters  &medium,
                     const ElasticField<dim> &field)
  {
    // For each material: six stresses, that of von Mises, and the volume
    constexpr std::size_t width = 8;
    std::vector<double>   sums  = PieceDisplacement<dim>::sum(
      space,
      medium,
      field,
      0,
      width * medium.materials.size(),
      [](auto &piece, auto &terms) {
        std::array<double, width> integrals{};
        for (unsigned int q = 0; q < piece.shapes->n_points(); ++q)
          {
            const ElasticSample sample{
              0, {}, piece.u.stress(*piece.shapes, q, piece.laws[q])};
            const double weight = piece.shapes->JxW[q];
            for (unsigned int k = 0; k < 6; ++k)
              integrals[k] += weight * sample.stress[k];
            integrals[6] += weight * sample.von_mises();
            integrals[7] += weight;
          }
        for (std::size_t k = 0; k < width; ++k)
          terms.emplace_back(width * piece.material + k, integrals[k]);
      });
    sum_in_place(space.layout.partition.communicator, sums);

    std::vector<Elasticity::MaterialStress> stresses;
    for (std::size_t m = 0; m < medium.materials.size(); ++m)
      if (const double volume = sums[width * m + 7]; volume > 0)
        {
          stresses.push_back({medium.materials[m].name,
                              field.load,
                              {},
                              sums[width * m + 6] / volume});
          for (unsigned int k = 0; k < 6; ++k)
            stresses.back().mean[k] = sums[width * m + k] / volume;
        }
    return stresses;
  }

  template <int dim>
  double
  integrate_strain_variation(const PieceSpace<dim>   &space,
                             const MediumParameters  &medium,
                             const ElasticField<dim> &field)
  {
    return Utilities::MPI::sum(
      PieceDisplacement<dim>::sum(
        space,
        medium,
        field,
        0,
        1,
        [](auto &piece, auto &terms) {
          const ShapeValues<dim> &shapes = *piece.shapes;
          boost::container::small_vector<Tensor<2, dim>, 8> gradients;
          Tensor<2, dim>                                    integral;
          double volume = 0, energy = 0;
          for (unsigned int q = 0; q < shapes.n_points(); ++q)
            {
              integral += gradients.emplace_back(piece.u.gradient(shapes, q)) *
                          shapes.JxW[q];
              volume += shapes.JxW[q];
            }
          for (unsigned int q = 0; q < shapes.n_points() && volume > 0; ++q)
            {
              const Voigt strain = engineering_strain(gradients[q] -
                                                      integral / volume),
                          stress = multiply(piece.laws[q].stiffness, strain);
              for (unsigned int k = 0; k < 6; ++k)
                energy += strain[k] * stress[k] * shapes.JxW[q];
            }
          terms.emplace_back(0, energy);
        })[0],
      space.layout.partition.communicator);
  }

  KERF_INSTANTIATE(integrate_strain_variation);
  KERF_INSTANTIATE(integrate_displacement_errors);
  KERF_INSTANTIATE(integrate_error_moments);
  KERF_INSTANTIATE(integrate_stresses);
} // namespace Kerf
