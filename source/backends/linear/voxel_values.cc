#include "backends/linear/voxel_values.h"

#include <kerf/backends/linear/assembly.h>
#include <kerf/base/parallel_loop.h>

#include "geometry/cutting/piece_locator.h"
#include "geometry/meshes/box_mesh.h"
#include "physics/vtu_writer.h"

namespace Kerf
{
  namespace
  {
    /** Evaluates fields voxel by voxel. */
    template <int dim>
    class VoxelSampler
    {
    public:
      VoxelSampler(const EnrichedSpace<dim>       &space,
                   const MediumParameters         &medium,
                   const std::vector<OutputField> &fields,
                   const VoxelPlaces              &places)
        : space(space)
        , cut_mesh(space.cut_mesh)
        , axes(space.mesh.lattice->axes)
        , medium(medium)
        , fields(fields)
        , places(places)
        , sums(fields.size())
        , tensors(medium.materials.size())
      {
        for (unsigned int d = 0; d < dim; ++d)
          {
            local_layers[d].resize(axes[d].coordinates.size());
            for (unsigned int i = 0; i < axes[d].box_layers.size(); ++i)
              local_layers[d][axes[d].box_layers[i]] = i;
          }
      }

      /**
       * Append the values at a @p voxel to @p arrays, which are laid out as
       * field_arrays().
       */
      void
      add(const std::array<unsigned int, 3> &voxel,
          std::vector<VtkArray>             &arrays)
      {
        // At a vertex, the cells on one diagonal give central differences.
        std::array<Site, 2> sites;
        for (unsigned int d = dim; d-- > 0;)
          for (const unsigned int s : {0, 1})
            {
              auto [layer, reference] = places.along[d][voxel[d]];
              if (s == 1 && reference == 0)
                std::tie(layer, reference) = std::pair(layer - 1, 1.);
              sites[s].cell = sites[s].cell * axes[d].box_layers.size() +
                              local_layers[d][layer];
              sites[s].reference[d] = reference;
              sites[s].widths[d] =
                axes[d].coordinates[layer + 1] - axes[d].coordinates[layer];
            }
        const unsigned int piece    = piece_at(sites[0]),
                           material = cut_mesh.material(piece);
        std::fill(sums.begin(), sums.end(), std::pair(0., Tensor<1, dim>()));
        double weight = 0;
        if (cut_mesh.conducts(piece))
          {
            weight = accumulate(sites[0], piece);
            if (const unsigned int other = piece_at(sites[1]);
                other != piece && cut_mesh.material(other) == material)
              weight += accumulate(sites[1], other);
          }

        const double         solubility = medium.materials[material].solubility;
        const Tensor<2, dim> alpha =
          weight > 0 ? coefficient_at(material,
                                      sites[0],
                                      solubility * sums[0].first / weight) /
                         weight :
                       Tensor<2, dim>();
        for (std::size_t f = 0; f < fields.size(); ++f)
          {
            arrays[2 * f].values.push_back(
              weight > 0 ? solubility * sums[f].first / weight : std::nan(""));
            const Tensor<1, dim> flux =
              Tensor<1, dim>() - alpha * sums[f].second;
            for (unsigned int d = 0; d < 3; ++d)
              arrays[2 * f + 1].values.push_back(d < dim ? flux[d] : 0);
          }
        arrays.back().values.push_back(material);
      }

    private:
      /** A point of a cell. */
      struct Site
      {
        unsigned int cell = 0;
        Point<dim>   reference, widths;
      };

      unsigned int
      piece_at(const Site &site) const
      {
        return cut_mesh.first_piece(site.cell) +
               (cut_mesh.is_cut(site.cell) ?
                  Kerf::piece_at(cut_mesh.partition(site.cell),
                                 site.reference) :
                  0);
      }

      const Tensor<2, dim> &
      coefficient_at(const unsigned int material,
                     const Site        &site,
                     const double       u)
      {
        if (const Field &alpha = medium.materials[material].coefficient;
            !tensors[material] || !alpha.is_constant())
          {
            coefficient.reinit(alpha,
                               {space.mesh.mapping(site.cell).to_real(
                                 site.reference)},
                               std::vector<double>{u});
            tensors[material] = coefficient.tensor(0);
          }
        return *tensors[material];
      }

      /**
       * Add to #sums with the size of the @p piece as its weight, and return
       * the weight.
       */
      double
      accumulate(const Site &site, const unsigned int piece)
      {
        constexpr unsigned int n = 1U << dim;
        const double weight      = cut_mesh.volume_fraction(site.cell, piece) +
                              std::numeric_limits<float>::min();
        std::array<double, n>         values{};
        std::array<Tensor<1, dim>, n> gradients;
        space.mesh.element.shape_values(site.reference, values.data());
        functions.dofs.assign(space.dofs(piece), space.dofs(piece) + n);
        functions.period_offsets.resize(n);
#pragma GCC unroll 8
        for (unsigned int v = 0; v < n; ++v)
          {
            gradients[v] =
              LinearElement<dim>::hypercube_gradient(site.reference, v);
            if (!space.mesh.periodic_masters.empty())
              functions.period_offsets[v] =
                period_offset(space.mesh,
                              space.mesh.vertex_index(site.cell, v));
          }

        for (std::size_t f = 0; f < fields.size(); ++f)
          {
            local.reinit(space, fields[f], functions);
            double         value = local.first;
            Tensor<1, dim> gradient;
            for (unsigned int v = 1; v < n; ++v)
              {
                value += local.differences[v] * values[v];
                gradient += local.differences[v] * gradients[v];
              }
            sums[f].first += weight * value;
            for (unsigned int d = 0; d < dim; ++d)
              sums[f].second[d] += weight / site.widths[d] * gradient[d];
          }
        return weight;
      }

      const EnrichedSpace<dim>                  &space;
      const CutMesh<dim>                        &cut_mesh;
      const std::array<Lattice::Axis, 3>        &axes;
      const MediumParameters                    &medium;
      const std::vector<OutputField>            &fields;
      const VoxelPlaces                         &places;
      std::array<std::vector<unsigned int>, dim> local_layers;

      /** The value and the gradient of each field. */
      std::vector<std::pair<double, Tensor<1, dim>>> sums;

      /** The last coefficient of each material. */
      std::vector<std::optional<Tensor<2, dim>>> tensors;
      CoefficientValues<dim>                     coefficient;
      LocalFunctions<dim>                        functions;
      LocalField<dim>                            local;
    };
  } // namespace

  VoxelPlaces::VoxelPlaces(const GeometryParameters &parameters)
    : grid{parameters.dimension, {}, parameters.mesh.lower_corner, {{1, 1, 1}}}
  {
    for (unsigned int d = 0; d < grid.dim; ++d)
      {
        // Far from the origin, round-off would hide that a centre lies on a
        // face.
        MeshParameters unit_box  = parameters.mesh;
        unit_box.lower_corner[d] = 0;
        unit_box.upper_corner[d] = grid.n_cells[d] = parameters.image->size[d];
        const std::vector<double> lines = line_coordinates(unit_box, d);
        grid.spacing[d] =
          (parameters.mesh.upper_corner[d] - grid.origin[d]) / grid.n_cells[d];
        for (unsigned int i = 0; i < grid.n_cells[d]; ++i)
          {
            constexpr double   round_off = 1e-8;
            const unsigned int layer     = std::upper_bound(lines.begin(),
                                                        lines.end(),
                                                        i + 0.5 + round_off) -
                                       lines.begin() - 1;
            const double distance = i + 0.5 - lines[layer];
            along[d].push_back(
              {layer,
               distance < round_off ?
                 0 :
                 distance / (lines[layer + 1] - lines[layer])});
          }
      }
  }

  std::array<unsigned int, 2>
  VoxelPlaces::voxels_in(const unsigned int d,
                         const unsigned int begin,
                         const unsigned int end) const
  {
    const auto n_below = [&](const unsigned int layer) -> unsigned int {
      return std::partition_point(along[d].begin(),
                                  along[d].end(),
                                  [&](const Place &place) {
                                    return place.layer < layer;
                                  }) -
             along[d].begin();
    };
    return {{n_below(begin), n_below(end)}};
  }

  template <int dim>
  void
  visit_voxel_values(const EnrichedSpace<dim>       &space,
                     const MediumParameters         &medium,
                     const std::vector<OutputField> &fields,
                     const VoxelPlaces              &places,
                     const VtiBox                   &box,
                     const std::vector<VtkArray>    &arrays,
                     const VoxelVisitor             &visit)
  {
    Assert(space.mesh.lattice && !space.mesh.element.is_simplex,
           ExcMessage("The mesh must be a lattice of boxes."));
    if (box[0][0] == box[0][1] || box[1][0] == box[1][1])
      return;
    parallel_loop(box[dim - 1][1] - box[dim - 1][0],
                  1,
                  [&](const std::size_t layer, std::size_t /*end*/) {
                    const auto values =
                      std::make_shared<std::vector<VtkArray>>(arrays);
                    VoxelSampler<dim> sampler(space, medium, fields, places);
                    VtiBox            part = box;

                    part[dim - 1][0] += layer;
                    part[dim - 1][1] = part[dim - 1][0] + 1;
                    for (unsigned int y = part[1][0]; y < part[1][1]; ++y)
                      for (unsigned int x = part[0][0]; x < part[0][1]; ++x)
                        sampler.add({{x, y, part[2][0]}}, *values);
                    return [&visit, part, values]() { visit(part, *values); };
                  });
  }

  template <int dim>
  VtiBox
  owned_voxels(const BackgroundMesh<dim> &mesh, const VoxelPlaces &places)
  {
    // The owned cells are a block.
    VtiBox     box{};
    const auto first =
      std::find(mesh.cell_owners.begin(), mesh.cell_owners.end(), mesh.rank);
    const auto last =
      std::find(mesh.cell_owners.rbegin(), mesh.cell_owners.rend(), mesh.rank);
    for (unsigned int d = 0; d < dim && first != mesh.cell_owners.end(); ++d)
      box[d] = places.voxels_in(
        d,
        mesh.lattice->box_position(first - mesh.cell_owners.begin())[d],
        mesh.lattice->box_position(mesh.cell_owners.rend() - last - 1)[d] + 1);
    return box;
  }

  template <int dim>
  std::string
  write_vti(const EnrichedSpace<dim>       &space,
            const GeometryParameters       &parameters,
            const std::vector<OutputField> &fields,
            const std::filesystem::path    &directory,
            const std::string              &stem)
  {
    const MPI_Comm              communicator = space.mesh.communicator;
    const VoxelPlaces           places(parameters);
    const VtiBox                box    = owned_voxels(space.mesh, places);
    const std::vector<VtkArray> arrays = field_arrays(fields, communicator);
    const auto for_each_layer          = [&](const VoxelVisitor &visit) {
      visit_voxel_values(space, parameters, fields, places, box, arrays, visit);
    };
    return write_voxels(
      places.grid, box, arrays, communicator, directory, stem, for_each_layer);
  }

  KERF_INSTANTIATE(visit_voxel_values);
  KERF_INSTANTIATE(owned_voxels);
  KERF_INSTANTIATE(write_vti);
} // namespace Kerf
