#include "backends/voxels/cluster_search.h"

#include <deal.II/base/mpi.h>

namespace Kerf
{
  ClusterSearch::ClusterSearch(const Brick &brick, std::vector<char> is_outside)
    : brick(brick)
    , is_outside(std::move(is_outside))
    , lines(brick.size[1])
    , below(lines)
    , lowest(lines)
  {
    n_faces.fill(
      std::vector<double>(this->is_outside.size() * this->is_outside.size()));
  }

  template <typename Function>
  void
  ClusterSearch::overlay(Line &first, Line &second, const Function &visit)
  {
    unsigned int start = 0;
    for (auto a = first.begin(), b = second.begin(); a != first.end();)
      {
        const unsigned int end = std::min(a->end, b->end);
        visit(*a, *b, end - start);
        start = end;
        b += b->end == end ? 1 : 0;
        a += a->end == end ? 1 : 0;
      }
  }

  void
  ClusterSearch::count_faces(const unsigned int a,
                             const unsigned int b,
                             const unsigned int axis,
                             const unsigned int n)
  {
    n_faces[axis][std::min(a, b) * is_outside.size() + std::max(a, b)] += n;
  }

  void
  ClusterSearch::meet(Run               &run,
                      const Run         &older,
                      const unsigned int axis,
                      const unsigned int length)
  {
    if (run.kind != older.kind)
      {
        count_faces(run.kind, older.kind, axis, length);
        if (is_outside[older.kind] != 0)
          run.reach |= Reach::outside;
        if (is_outside[run.kind] != 0)
          parts[older.part].reach |= Reach::outside;
      }
    else if (run.part == no_part)
      run.part = older.part;
    else if (run.part != older.part)
      clusters.unite(run.part, older.part);
  }

  void
  ClusterSearch::meet_image(Run               &upper,
                            const Run         &lower,
                            const unsigned int axis,
                            const unsigned int length)
  {
    if (upper.kind != lower.kind)
      {
        meet(upper, lower, axis, length);
        parts[upper.part].reach |= upper.reach;
      }
    else if (const std::array<unsigned int, 3> wrap = {{axis,
                                                        upper.part,
                                                        lower.part}};
             wraps.empty() || wraps.back() != wrap)
      wraps.push_back(wrap);
  }

  void
  ClusterSearch::add_line(const unsigned int y)
  {
    Line &line = lines[y];
    if (y > 0)
      overlay(line,
              lines[y - 1],
              [&](Run &run, const Run &older, const unsigned int length) {
                meet(run, older, 1, length);
              });
    if (n_layers > 0)
      overlay(line,
              below[y],
              [&](Run &run, const Run &older, const unsigned int length) {
                meet(run, older, 2, length);
              });

    Reach::Bits sides = 0;
    if (!brick.is_periodic)
      {
        line.front().reach |= Reach::side(0, false);
        line.back().reach |= Reach::side(0, true);
        for (const auto &[axis, place] :
             {std::pair(1U, y), std::pair(2U, brick.first[2] + n_layers)})
          if (brick.has_axis(axis))
            sides |=
              (place == 0 ? Reach::side(axis, false) : 0) |
              (place + 1 == brick.size[axis] ? Reach::side(axis, true) : 0);
      }
    for (std::size_t r = 0; r < line.size(); ++r)
      {
        Run &run = line[r];
        if (r > 0)
          meet(run, line[r - 1], 0, 1);
        if (run.part == no_part)
          {
            run.part = clusters.add();
            parts.push_back({0, run.kind, 0});
          }
        parts[run.part].n_cells += run.end - (r > 0 ? line[r - 1].end : 0);
        parts[run.part].reach |= run.reach | sides;
      }
    if (brick.is_periodic)
      meet_image(line.back(), line.front(), 0, 1);
  }

  void
  ClusterSearch::add_layer(const std::vector<std::uint16_t> &kinds)
  {
    AssertDimension(kinds.size(), std::size_t(brick.size[0]) * brick.size[1]);
    below.swap(lines);
    for (unsigned int y = 0, nx = brick.size[0]; y < brick.size[1]; ++y)
      {
        const std::uint16_t *const kind = &kinds[std::size_t(y) * nx];
        lines[y].clear();
        for (unsigned int x = 1; x <= nx; ++x)
          if (x == nx || kind[x] != kind[x - 1])
            lines[y].push_back({x, no_part, kind[x - 1], 0});
        add_line(y);
      }
    if (brick.is_periodic && brick.has_axis(1))
      overlay(lines.back(),
              lines.front(),
              [&](Run &upper, const Run &lower, const unsigned int length) {
                meet_image(upper, lower, 1, length);
              });
    if (n_layers++ == 0)
      lowest = lines;
  }

  void
  ClusterSearch::cross_seam(std::set<Junction> &junctions)
  {
    struct Cell
    {
      unsigned int cluster, kind;
    };
    std::array<std::vector<Cell>, 2> own, beyond;
    for (const unsigned int side : {0, 1})
      if (brick.neighbors[2][side] != MPI_PROC_NULL)
        {
          for (const Line &line : side == 0 ? lowest : lines)
            {
              const std::size_t start = own[side].size();
              for (const Run &run : line)
                own[side].resize(start + run.end,
                                 {clusters.find(run.part), run.kind});
            }
          beyond[side].resize(own[side].size());
        }
    brick.exchange<Cell>(2, {{own[0], own[1]}}, {{beyond[0], beyond[1]}});

    for (const unsigned int side : {0, 1})
      for (std::size_t i = 0; i < own[side].size(); ++i)
        if (is_outside[beyond[side][i].kind] != 0)
          parts[own[side][i].cluster].reach |= Reach::outside;
    const unsigned int rank =
      Utilities::MPI::this_mpi_process(brick.communicator);
    const int period = brick.first[2] + brick.owned[2] == brick.size[2] ? 1 : 0;
    for (std::size_t i = 0; i < own[1].size(); ++i)
      if (const Cell lower = own[1][i], upper = beyond[1][i];
          lower.kind != upper.kind)
        count_faces(lower.kind, upper.kind, 2, 1);
      else
        junctions.insert({part_name(rank, lower.cluster),
                          part_name(brick.neighbors[2][1], upper.cluster),
                          {{0, 0, period}}});
  }

  std::vector<ClusterSearch::Part>
  ClusterSearch::finish()
  {
    AssertDimension(n_layers, brick.owned[2]);
    std::set<Junction> junctions;
    cross_seam(junctions);
    const unsigned int rank =
      Utilities::MPI::this_mpi_process(brick.communicator);
    for (const auto &[axis, upper, lower] : wraps)
      {
        Junction junction{part_name(rank, clusters.find(upper)),
                          part_name(rank, clusters.find(lower)),
                          {}};
        junction.periods[axis] = 1;
        junctions.insert(junction);
      }

    std::vector<Reach::Bits> reaches(parts.size());
    for (unsigned int p = 0; p < parts.size(); ++p)
      reaches[clusters.find(p)] |= parts[p].reach;
    JoinedParts(junctions, brick.communicator).spread(reaches);
    for (unsigned int p = 0; p < parts.size(); ++p)
      parts[p].reach = reaches[clusters.find(p)];
    return std::move(parts);
  }
} // namespace Kerf
