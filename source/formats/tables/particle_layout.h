#ifndef kerf_formats_tables_particle_layout_h
#define kerf_formats_tables_particle_layout_h

#include "formats/tables/particle_file.h"
#include "formats/tables/particle_header.h"

namespace Kerf
{
  /** The meaning of the columns in a table or a dump of particles. */
  class ParticleLayout : public TableLayout
  {
  public:
    explicit ParticleLayout(unsigned int dim);

    std::optional<std::vector<std::size_t>>
    read_header(const std::vector<std::string> &names,
                const std::string              &location) override;

    bool
    read_units(const std::vector<std::string> &cells,
               const std::string              &location) override;

    void
    take_without_header(std::size_t        width,
                        const std::string &location) override;

    bool
    contradicts(const std::string &title) const override;

    bool
    is_harmless(const std::string &quantity) const override;

    bool
    is_round() const override;

    std::string
    advice() const override;

    const unsigned int    dim;
    ParticleColumns       columns;
    std::optional<double> radians_per_angle;

  private:
    void
    read_angle_unit(const std::vector<std::string> &texts,
                    const std::string              &location);
  };

  /** The particles in the rows of a @p table that was read with a @p layout,
   * and all that there is to say of how it was read. */
  ParticleFile
  make_particles(const NumberTable &table, const ParticleLayout &layout);
} // namespace Kerf

#endif
