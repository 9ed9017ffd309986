#include "physics/elasticity/elastic_values.h"

#include "lac/small_matrices.h"

namespace Kerf
{
  template <int dim>
  void
  LawValues<dim>::reinit(const ElasticMaterial         &solid,
                         const std::vector<Point<dim>> &points,
                         const Point<dim>              &cell_center)
  {
    uniform = solid.law_in_cell(as_triple(cell_center));
    if (uniform != nullptr)
      return;
    solid.formulas.value_list(points, values);
    const std::size_t n = points.size();
    laws.resize(n);
    for (std::size_t q = 0; q < n; ++q)
      {
        for (std::size_t i = 0; i < 6; ++i)
          {
            for (std::size_t j = 0; j < 6; ++j)
              laws[q].stiffness[i][j] = values[(6 * i + j) * n + q];
            laws[q].thermal_stress[i] = values[(36 + i) * n + q];
          }
        if (!inverse_if_definite(laws[q].stiffness, dim))
          throw input_error(
            solid.formulas.origin(),
            ": the stiffness is not positive definite at (",
            points[q],
            "). A modulus must be positive, and a Poisson ratio between -1 and "
            "0.5. A void needs a material of its own, with Young modulus = 0.");
      }
  }

  namespace
  {
    /**
     * For a uniform @p law, the sums over the points need no more than the
     * products of two derivatives. That takes a sixth of the work in 3D.
     */
    template <int dim>
    void
    integrate_with_uniform_law(const ShapeValues<dim> &shapes,
                               const Hooke            &law,
                               FullMatrix<double>     &matrix)
    {
      const std::size_t   n = std::size_t(dim) * shapes.n_dofs;
      std::vector<double> plain(n * shapes.n_points()), weighted(plain.size());
      for (std::size_t q = 0, at = 0; q < shapes.n_points(); ++q)
        for (unsigned int i = 0; i < shapes.n_dofs; ++i)
          for (unsigned int a = 0; a < dim; ++a, ++at)
            {
              plain[at]    = shapes.gradient(i, q)[a];
              weighted[at] = plain[at] * shapes.JxW[q];
            }
      multiply_small({weighted.data(), {{1, n}}}, plain, true, matrix);

      for (std::size_t i = 0; i < n; i += dim)
        for (std::size_t j = 0; j <= i; j += dim)
          {
            Tensor<2, dim> block;
#pragma GCC unroll 9
            for (unsigned int k = 0; k < dim * dim; ++k)
#pragma GCC unroll 9
              for (unsigned int l = 0; l < dim * dim; ++l)
                block[l / dim][l % dim] +=
                  law.stiffness[voigt_index(l / dim, k / dim)]
                               [voigt_index(l % dim, k % dim)] *
                  matrix(i + k / dim, j + k % dim);
            for (unsigned int c = 0; c < dim; ++c)
              for (unsigned int d = 0; d < dim; ++d)
                matrix(i + c, j + d) = matrix(j + d, i + c) = block[c][d];
          }
    }
  } // namespace

  template <int dim>
  void
  integrate_elastic_stiffness(const ShapeValues<dim> &shapes,
                              const LawValues<dim>   &laws,
                              FullMatrix<double>     &matrix)
  {
    const std::size_t n = std::size_t(dim) * shapes.n_dofs;
    matrix.reinit(n, n);
    if (shapes.n_points() == 0)
      return;
    if (laws.uniform != nullptr)
      return integrate_with_uniform_law(shapes, *laws.uniform, matrix);

    // The strains and the stresses of all functions, by point and component
    const std::vector<unsigned int> indices = voigt_indices(dim);
    std::vector<double> strains(n * indices.size() * shapes.n_points()),
      stresses(strains.size());
    for (std::size_t q = 0; q < shapes.n_points(); ++q)
      for (std::size_t i = 0; i < n; ++i)
        {
          Tensor<2, dim> gradient;
          gradient[i % dim]  = shapes.gradient(i / dim, q);
          const Voigt strain = engineering_strain(gradient),
                      stress = multiply(laws[q].stiffness, strain);
          for (std::size_t k = 0; k < indices.size(); ++k)
            {
              const std::size_t at = (q * indices.size() + k) * n + i;
              strains[at]          = strain[indices[k]];
              stresses[at]         = stress[indices[k]] * shapes.JxW[q];
            }
        }
    multiply_small({stresses.data(), {{1, n}}}, strains, true, matrix);
  }

  template <int dim>
  const FullMatrix<double> &
  ElasticValues<dim>::stiffness(const CellPiece &piece)
  {
    for (unsigned int slot = 0; slot < 2; ++slot)
      if (recent[slot].first == piece.number)
        {
          oldest = 1 - slot;
          return recent[slot].second;
        }
    auto &[number, matrix]         = recent[std::exchange(oldest, 1 - oldest)];
    number                         = piece.number;
    const ShapeValues<dim> &shapes = values.evaluate(piece);
    integrate_elastic_stiffness(shapes, evaluate_laws(piece, shapes), matrix);
    return matrix;
  }

  KERF_INSTANTIATE(integrate_elastic_stiffness);
  template class LawValues<2>;
  template class LawValues<3>;
  template class ElasticValues<2>;
  template class ElasticValues<3>;
} // namespace Kerf
