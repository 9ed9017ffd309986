#include "formats/tables/orientation_table.h"

#include <kerf/base/text.h>

#include <deal.II/physics/transformations.h>

#include "formats/tables/number_table.h"
#include "formats/tables/table_text.h"

namespace Kerf
{
  namespace
  {
    class OrientationLayout : public TableLayout
    {
    public:
      OrientationLayout()
      {
        item             = "label";
        expected_columns = "label, phi1 [deg], Phi [deg], phi2 [deg]";
      }

      std::optional<std::vector<std::size_t>>
      read_header(const std::vector<std::string> &names,
                  const std::string              &location) override
      {
        const TableHeader header(names, location);
        const auto        label = header.find(
          {"label", "grain", "grainid", "featureid", "id", "phase"});
        if (!label)
          return {};
        for (const std::vector<std::string> &spelling :
             {words_of("phi1 phi phi2"),
              words_of("phi1deg phideg phi2deg"),
              words_of("phi1rad phirad phi2rad"),
              words_of("euler1 euler2 euler3"),
              words_of("eulerangles0 eulerangles1 eulerangles2"),
              words_of("qw qx qy qz"),
              words_of("q0 q1 q2 q3"),
              words_of("w x y z")})
          if (std::vector<std::size_t> columns = header.find_all(spelling);
              !columns.empty())
            {
              has_quaternions = columns.size() == 4;
              columns.insert(columns.begin(), *label);
              return columns;
            }
        throw input_error(location,
                          ": the header needs '",
                          expected_columns,
                          "' or 'label, qw, qx, qy, qz'.");
      }

      bool
      read_units(const std::vector<std::string> &cells,
                 const std::string & /*location*/) override
      {
        return count_numbers(cells) == 0;
      }

      /** A quaternion's scalar could come first or last, and needs a header. */
      void
      take_without_header(const std::size_t  width,
                          const std::string &location) override
      {
        if (width != 4)
          throw input_error(location,
                            ": found ",
                            width,
                            " columns. Add a header row such as '",
                            expected_columns,
                            "' or 'label, qw, qx, qy, qz'.");
      }

      bool
      is_harmless(const std::string &quantity) const override
      {
        return is_annotation(quantity) && quantity != "id";
      }

      std::string
      advice() const override
      {
        return "All grains of a material have its tensor, each turned its own "
               "way.";
      }

      bool has_quaternions = false;
    };

    /** The radians in one unit of the angles. Unless the header names the unit,
     * a message in @p file says which is taken. */
    double
    find_angle_unit(const NumberTable &table, CoefficientFile &file)
    {
      constexpr double degree = numbers::PI / 180;
      const auto       count  = [&](const char *const mark) {
        return std::count_if(table.names.begin() +
                               (table.names.empty() ? 0 : 1),
                             table.names.end(),
                             [&](const std::string &name) {
                               return canonical(name).find(mark) !=
                                      std::string::npos;
                             });
      };
      const bool names_degrees = count("deg") + count("\u00B0") > 0,
                 names_radians = count("rad") > 0;
      if (count("gon") + count("grad") + count("turn") + count("mrad") > 0)
        throw input_error(table.file,
                          ": ",
                          table.describe_columns(),
                          " must be in degrees or in radians.");
      if (names_degrees && names_radians)
        throw input_error(table.file,
                          ": ",
                          table.describe_columns(),
                          " have different units. Give all angles in one.");
      if (names_degrees)
        return degree;

      double largest = 0;
      for (std::size_t r = 0; r < table.n_rows(); ++r)
        for (unsigned int c = 1; c <= 3; ++c)
          largest = std::max(largest, std::abs(table.row(r)[c]));
      constexpr double full_turn = 6.3;
      if (names_radians && largest > full_turn)
        file.warnings.push_back(concatenate(
          table.file, " names radians, but has the angle ", largest, '.'));
      if (names_radians || largest == 0)
        return 1;
      (largest > full_turn ? file.notes : file.warnings)
        .push_back(concatenate(table.file,
                               " names no unit. By their size, its angles are "
                               "taken in ",
                               largest > full_turn ? "degrees" : "radians",
                               ". Write 'phi1 [deg]' or 'phi1 [rad]' in its "
                               "header."));
      return largest > full_turn ? degree : 1;
    }

    /** Turns about z, the new x and the new z. */
    Tensor<2, 3>
    bunge_rotation(const double *const angles, const double unit)
    {
      const auto about = [&](const unsigned int axis, const double angle) {
        return dealii::Physics::Transformations::Rotations::rotation_matrix_3d(
          Tensor<1, 3>(Point<3>::unit_vector(axis)), angle * unit);
      };
      return about(2, angles[0]) * about(0, angles[1]) * about(2, angles[2]);
    }

    Tensor<2, 3>
    quaternion_rotation(const NumberTable &table, const std::size_t r)
    {
      // A table may have as few as three digits.
      const double       w = table.row(r)[1];
      const Tensor<1, 3> v(ArrayView<const double>(table.row(r) + 2, 3));
      const double       square = w * w + v * v;
      if (std::abs(square - 1) > 0.01)
        throw table.error(r,
                          "the quaternion has the length ",
                          std::sqrt(square),
                          ", and must have 1.");
      Tensor<2, 3> rotation = 2 * outer_product(v, v);
      for (unsigned int d = 0; d < 3; ++d)
        {
          rotation[d][d] += w * w - v * v;
          rotation[(d + 2) % 3][(d + 1) % 3] += 2 * w * v[d];
          rotation[(d + 1) % 3][(d + 2) % 3] -= 2 * w * v[d];
        }
      return rotation / square;
    }
  } // namespace

  CoefficientFile
  read_orientation_table(const std::filesystem::path &path)
  {
    OrientationLayout layout;
    const NumberTable table =
      read_number_table(read_text_file(path, max_table_megabytes),
                        path.string(),
                        layout);
    CoefficientFile file{{}, table.notes, table.warnings};
    const double    unit =
      layout.has_quaternions ? 1 : find_angle_unit(table, file);
    file.tensors = tensors_by_label(table, [&](const std::size_t r) {
      return layout.has_quaternions ? quaternion_rotation(table, r) :
                                      bunge_rotation(table.row(r) + 1, unit);
    });
    file.notes.insert(
      file.notes.begin(),
      concatenate(table.file,
                  " has ",
                  table.n_rows(),
                  " row(s) of ",
                  layout.has_quaternions ?
                    "quaternions, the scalar first, which turn the sample's "
                    "axes into the crystal's" :
                    "Bunge's angles",
                  table.names.empty() ? "" :
                                        ", from " + table.describe_columns(),
                  '.'));
    return file;
  }
} // namespace Kerf
