#include <kerf/base/communication.h>

#include "backends/hp/mesh/cut_forest.h"

namespace Kerf
{
  namespace
  {
    /**
     * How many levels below the user's mesh a cell is still split. Corners are
     * points in 2D. In 3D they are lines, whose cells double with each level.
     */
    template <int dim>
    unsigned int
    max_depth(const Crowding crowding)
    {
      if (crowding == Crowding::corner)
        return dim == 2 ? 12 : 3;
      return dim == 2 ? 18 : 6;
    }

    /** The cells that separating the interfaces may add. A thin layer would
     * take any number. */
    template <int dim>
    constexpr double max_added_cells = dim == 2 ? 4e5 : 1.5e5;

    /** Normals of one material that are this far apart face each other. */
    constexpr double facing_cosine = -0.3;

    Error
    too_close(const std::string &place)
    {
      return input_error(
        "The backend 'hp' cannot refine the interfaces apart at (",
        place,
        "): a thin layer, a narrow gap or a contact of particles is too fine "
        "for it. The backend 'linear' takes those on any mesh. It has Degree = "
        "1 and no adaptivity.");
    }
  } // namespace

  std::optional<std::string>
  obstacle_among(const std::vector<Pinch> &pinches, const unsigned int dim)
  {
    // A material has one unknown at a vertex, and a crowded cell one material.
    // Either would bridge the junction, however fine the mesh.
    for (const Pinch &pinch : pinches)
      if (pinch.kind == Pinch::Kind::junction && pinch.is_barrier)
        return concatenate(
          "The backend 'hp' would join conductors that only meet in a corner "
          "at (",
          pinch.place[0],
          ' ',
          pinch.place[1],
          dim == 3 ? concatenate(' ', pinch.place[2]) : "",
          "), past a void or a resistance.");
    return {};
  }

  template <int dim>
  bool
  CutForest<dim>::faces_a_seam(const unsigned int c) const
  {
    const CellGeometry<dim> &own = geometry[c];
    for (unsigned int face = 0; face < 2 * dim && own.is_cut(); ++face)
      if (const unsigned int axis = face / 2;
          std::abs(own.normal[axis]) > 0.5 &&
          forest.cells[c].iterator->has_periodic_neighbor(face))
        {
          const std::array<double, 2> sides = {
            {forest.domain.lower_bound(axis), forest.domain.upper_bound(axis)}};
          Point<dim> here = forest.cells[c].box.center(), there = here;
          here[axis]  = sides[face % 2];
          there[axis] = sides[1 - face % 2];
          if (const unsigned int beyond = layout.material_at(there);
              beyond != layout.material_at(here) &&
              (beyond == own.materials[0] || beyond == own.materials[1]))
            return true;
        }
    return false;
  }

  template <int dim>
  std::vector<Crowding>
  CutForest<dim>::find_crowding() const
  {
    std::vector<Crowding> crowding(geometry.size());
    for (unsigned int c = 0; c < geometry.size(); ++c)
      crowding[c] = faces_a_seam(c) ? Crowding::gap : geometry[c].crowding;

    std::map<unsigned int, std::set<unsigned int>> cut_neighbors;
    const RaggedArray<unsigned int>                lists = cells_round_cuts();
    for (unsigned int v = 0; v < lists.n_rows(); ++v)
      for (const unsigned int cell : lists[v])
        for (const unsigned int neighbor : lists[v])
          if (geometry[neighbor].is_cut())
            cut_neighbors[cell].insert(neighbor);

    const auto face_each_other = [&](const unsigned int a,
                                     const unsigned int b) {
      const double cosine = geometry[a].normal * geometry[b].normal;
      bool         found  = false;
      for_each_piece(a, [&](const Piece &first) {
        for_each_piece(b, [&](const Piece &second) {
          found = found || (material(first) == material(second) &&
                            (first.side == second.side ? cosine : -cosine) <
                              facing_cosine);
        });
      });
      return found;
    };

    // A material has one unknown at a vertex. If the material lay on both sides
    // of a gap there, that unknown would bridge the gap. A finer cell may hang
    // on any vertex of a coarser one.
    for (const auto &[cell, neighbors] : cut_neighbors)
      for (const unsigned int a : neighbors)
        if (a == cell || forest.cells[a].level > forest.cells[cell].level)
          for (const unsigned int b : neighbors)
            if (face_each_other(a, b))
              crowding[cell] = Crowding::gap;
    return crowding;
  }

  template <int dim>
  void
  CutForest<dim>::separate_interfaces()
  {
    const auto n_cells = [&]() {
      return static_cast<double>(
        forest.triangulation().n_global_active_cells());
    };
    const double limit = 2 * n_cells() + max_added_cells<dim>;
    while (true)
      {
        const std::vector<Crowding> crowding = find_crowding();
        std::vector<char>           flags(crowding.size(), 0);

        for (unsigned int c = 0; c < flags.size(); ++c)
          if (const auto &cell = forest.cells[c];
              cell.is_owned && crowding[c] != Crowding::none &&
              cell.level <
                std::min(forest.base_level + max_depth<dim>(crowding[c]),
                         forest.max_level))
            flags[c] = 1;

        const auto first = std::find(flags.begin(), flags.end(), 1);
        if (!on_any_rank(forest.communicator, first != flags.end()))
          return report_crowding(crowding);
        collectively(forest.communicator, [&, is_full = n_cells() > limit]() {
          if (is_full && first != flags.end())
            throw too_close(
              concatenate(forest.cells[first - flags.begin()].box.center()));
        });
        forest.refine(flags);
        classify_cells();
      }
  }

  template <int dim>
  void
  CutForest<dim>::report_crowding(const std::vector<Crowding> &crowding)
  {
    // Only the model of Necks knows a contact between two grains of one
    // material.
    bool has_contact_resistance = false;
    for (unsigned int m = 0; m < parameters.materials.size(); ++m)
      has_contact_resistance =
        has_contact_resistance ||
        (parameters.materials[m].particles &&
         !parameters.interface(m, m).resistance.is_zero());

    Crowding worst = Crowding::none;
    lost_gaps.clear();
    collectively(forest.communicator, [&]() {
      for (unsigned int c = 0; c < crowding.size(); ++c)
        if (forest.cells[c].is_owned && crowding[c] != Crowding::none)
          {
            if (has_contact_resistance ||
                (dim == 3 && crowding[c] == Crowding::gap))
              throw too_close(concatenate(forest.cells[c].box.center()));
            worst = std::max(worst, crowding[c]);
            if (const Point<dim> center = forest.cells[c].box.center();
                crowding[c] == Crowding::gap)
              lost_gaps.push_back({{center[0], center[1], 0}});
          }
    });
    worst = static_cast<Crowding>(
      Utilities::MPI::max(static_cast<int>(worst), forest.communicator));

    lost_gaps = join_all(forest.communicator, lost_gaps);

    notes.clear();
    warnings.clear();
    const std::string rounding =
      concatenate("The mesh is refined ",
                  max_depth<dim>(worst),
                  " times there, and each of the last cells takes the material "
                  "at its centre.");
    if (worst == Crowding::gap)
      warnings.push_back("Interfaces touch or meet at a sharp angle. " +
                         rounding +
                         " At high contrast, the result can depend on that. "
                         "The backend 'linear' models contacts.");
    else if (worst == Crowding::corner && dim == 3)
      warnings.push_back(
        "Interfaces meet in edges. " + rounding +
        " That limits the accuracy. The backend 'linear' keeps edges exact.");
    else if (worst == Crowding::corner)
      notes.push_back("Interfaces meet in corners. " + rounding);
  }

  template void
  CutForest<2>::separate_interfaces();
  template void
  CutForest<3>::separate_interfaces();
} // namespace Kerf
