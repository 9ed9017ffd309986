#include "physics/elasticity/surface_terms.h"

#include <kerf/physics/local_terms.h>

namespace Kerf
{
  template <int dim>
  void
  SurfaceTerms<dim>::start(const PiecePair<dim> &patch)
  {
    unsigned int n = 0;
    expands        = false;
    for (unsigned int s = 0; s < 2; ++s)
      {
        Assert(form.materials[patch.pieces[s].material].elastic != nullptr,
               ExcMessage("At a void, both pieces stand for the solid."));
        const ElasticMaterial &solid =
          *form.materials[patch.pieces[s].material].elastic;
        laws[s].reinit(solid,
                       values.patch_shapes[s].points,
                       values.cell_center(patch.pieces[s]));
        expands = expands || solid.expands;
        n += s == 0 || !patch.void_side ? values.patch_shapes[s].n_dofs : 0;
      }
    matrix.reinit(dim * n, dim * n);
    forces.assign(matrix.m(), 0);
    thermal_forces.assign(matrix.m(), 0);
    compliance = {};
  }

  template <int dim>
  void
  SurfaceTerms<dim>::describe_part(const PiecePair<dim>          &patch,
                                   const std::vector<Directions> &directions)
  {
    const ShapeValues<dim> &surface = values.patch_shapes[0];
    const unsigned int      width   = directions[0].size,
                       n_rows       = width * surface.n_points();
    part                            = values.patch_data;
    part.JxW.resize(n_rows);
    for (unsigned int s = 0; s < 2; ++s)
      {
        const ShapeValues<dim> &shapes = values.patch_shapes[s];
        PatchData::Side        &side   = part.sides[s];
        side.stiffness =
          [this, piece = patch.pieces[s]]() -> const FullMatrix<double> & {
          return elastic.stiffness(piece);
        };
        side.values.reinit(n_rows, dim * shapes.n_dofs, true);
        side.fluxes.reinit(n_rows, dim * shapes.n_dofs, true);
        side.coefficient = 0;
        thermal_tractions[s].resize(n_rows);
        for (unsigned int row = 0; row < n_rows; ++row)
          {
            // By the symmetry of c, e . sigma(u) n = stress : grad u.
            const unsigned int    q      = row / width;
            const Tensor<1, dim> &e      = directions[q].axes[row % width],
                                 &normal = surface.normals[q];
            const Tensor<2, dim> stress = stress_of_dyad(laws[s][q], e, normal);
            part.JxW[row]               = surface.JxW[q];
            side.coefficient +=
              e * stress * normal * surface.JxW[q] / (width * part.area);
            thermal_tractions[s][row] =
              e * as_tensor<dim>(laws[s][q].thermal_stress) * normal;
            for (unsigned int i = 0; i < shapes.n_dofs; ++i)
              for (unsigned int c = 0; c < dim; ++c)
                {
                  side.values(row, dim * i + c) = shapes.value(i, q) * e[c];
                  side.fluxes(row, dim * i + c) =
                    stress[c] * shapes.gradient(i, q);
                }
          }
      }
  }

  template <int dim>
  void
  SurfaceTerms<dim>::subtract_thermal_traction(const unsigned int side,
                                               const unsigned int first)
  {
    const FullMatrix<double> &traces = part.sides[side].values;
    for (unsigned int row = 0; row < traces.m() && expands; ++row)
      for (unsigned int i = 0; i < traces.n(); ++i)
        thermal_forces[first + i] -= (side == 0 ? 1 : -1) * part.JxW[row] *
                                     thermal_tractions[side][row] *
                                     traces(row, i);
  }

  template <int dim>
  void
  SurfaceTerms<dim>::add_spring_part(const PiecePair<dim>          &patch,
                                     const std::vector<Directions> &directions,
                                     const Field                   &compliances)
  {
    describe_part(patch, directions);
    const ShapeValues<dim> &surface = values.patch_shapes[0];
    std::vector<double>     springs;
    evaluate_non_negative(compliances, surface.points, springs);

    // The form takes the tractions without their thermal parts g. Those jump by
    // g_1 - g_2, and the mean of g acts on the springs.
    InterfaceValues    conditions;
    const unsigned int width = directions[0].size;
    for (unsigned int row = 0; row < part.JxW.size(); ++row)
      {
        const unsigned int q     = row / width;
        const double       first = thermal_tractions[0][row],
                     second      = thermal_tractions[1][row];
        conditions.resistance.push_back(springs[q]);
        conditions.value_jump.push_back(springs[q] * (first + second) / 2);
        conditions.flux_jump.push_back(first - second);
        if (springs[q] == 0)
          continue;
        const Voigt dyad = engineering_strain(
          outer_product(directions[q].axes[row % width], surface.normals[q]));
        for (unsigned int k = 0; k < 36; ++k)
          compliance[k / 6][k % 6] +=
            springs[q] * surface.JxW[q] * dyad[k / 6] * dyad[k % 6];
      }
    integrate_interface(part,
                        Nitsche::stabilize(part, form.discretization),
                        conditions,
                        part_matrix,
                        part_rhs);
    matrix.add(1, part_matrix);
    for (unsigned int i = 0; i < part_rhs.size(); ++i)
      thermal_forces[i] += part_rhs[i];
    subtract_thermal_traction(0, 0);
    subtract_thermal_traction(1, part.sides[0].values.n());
  }

  template <int dim>
  void
  SurfaceTerms<dim>::integrate_springs(const PiecePair<dim>           &patch,
                                       const SmoothNormals<dim> *const smooth)
  {
    start(patch);
    std::vector<Directions> normals, tangents;
    const ShapeValues<dim> &surface = values.patch_shapes[0];
    for (unsigned int q = 0; q < surface.n_points(); ++q)
      {
        const Tensor<1, dim> normal = smooth != nullptr ?
                                        smooth->at(surface.points[q],
                                                   surface.normals[q],
                                                   values.patch_diameter) :
                                        surface.normals[q];
        normals.push_back({{{normal}}, 1});
        if constexpr (dim == 2)
          tangents.push_back({{{cross_product_2d(normal)}}, 1});
        else
          {
            Tensor<1, dim> first =
              cross_product_3d(normal,
                               Point<dim>::unit_vector(
                                 std::abs(normal[0]) < 0.7 ? 0 : 1));
            first /= first.norm();
            tangents.push_back({{{first, cross_product_3d(normal, first)}}, 2});
          }
      }
    const InterfaceParameters &interface =
      form.interface(patch.pieces[0].material, patch.pieces[1].material);
    add_spring_part(patch, normals, interface.normal_compliance);
    add_spring_part(patch, tangents, interface.tangential_compliance);
  }

  template <int dim>
  void
  SurfaceTerms<dim>::integrate_support(const PiecePair<dim>   &patch,
                                       const ElasticCondition &condition)
  {
    start(patch);
    const ShapeValues<dim>          &surface = values.patch_shapes[0];
    Directions                       held;
    std::vector<std::vector<double>> prescribed;
    for (unsigned int d = 0; d < dim; ++d)
      if (const std::optional<Field> &component = condition.displacement[d])
        {
          held.axes[held.size++] = Point<dim>::unit_vector(d);
          component->value_list(surface.points, prescribed.emplace_back());
        }
    describe_part(patch, std::vector<Directions>(surface.n_points(), held));

    // The penalty must outweigh the stiffest direction, which is the normal.
    const double normal_stiffness =
      surface.normals[0] *
      stress_of_dyad(laws[0][0], surface.normals[0], surface.normals[0]) *
      surface.normals[0];
    for (PatchData::Side &side : part.sides)
      side.coefficient = std::max(side.coefficient, normal_stiffness);

    // These are the terms of an interface whose second side is at rest.
    const std::vector<double> zero(part.JxW.size());
    InterfaceValues           conditions{zero, zero, zero};
    for (unsigned int row = 0; row < zero.size(); ++row)
      conditions.value_jump[row] = prescribed[row % held.size][row / held.size];
    const Stabilization stabilization =
      Nitsche::stabilize_at_void(part, form.discretization);
    part.sides[1] = PatchData::Side();
    integrate_interface(part, stabilization, conditions, matrix, forces);
    subtract_thermal_traction(0, 0);
  }

  template <int dim>
  void
  integrate_tractions(const ElasticCondition &condition,
                      const ShapeValues<dim> &shapes,
                      std::vector<double>    &forces)
  {
    const unsigned int  n = shapes.n_points();
    std::vector<double> traction, pressure;
    condition.traction.value_list(shapes.points, traction);
    condition.pressure.value_list(shapes.points, pressure);
    forces.assign(std::size_t(dim) * shapes.n_dofs, 0);
    for (unsigned int c = 0; c < dim; ++c)
      for (unsigned int q = 0; q < n && !condition.displacement[c]; ++q)
        {
          const double force =
            (traction[c * n + q] - pressure[q] * shapes.normals[q][c]) *
            shapes.JxW[q];
          for (unsigned int i = 0; i < shapes.n_dofs; ++i)
            forces[dim * i + c] += force * shapes.value(i, q);
        }
  }

  KERF_INSTANTIATE(integrate_tractions);
  template class SurfaceTerms<2>;
  template class SurfaceTerms<3>;
} // namespace Kerf
