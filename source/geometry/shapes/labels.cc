#include <kerf/geometry/level_sets/level_set_collection.h>
#include <kerf/input/settings.h>

#include <regex>

namespace Kerf
{
  namespace
  {
    std::vector<std::array<double, 2>>
    read_labels(const Setting &setting)
    {
      static const std::regex form(
        "(-?\\d{1,15})(\\s*(-|\u2013|\\.\\.|to)\\s*(-?\\d{1,15}))?");
      std::vector<std::array<double, 2>> ranges;
      for (const std::string &item : setting.list())
        {
          std::smatch parts;
          if (std::regex_match(item, parts, form))
            ranges.push_back({{std::stod(parts[1]),
                               std::stod(parts[parts[4].matched ? 4 : 1])}});
          if (parts.empty() || ranges.back()[0] > ranges.back()[1])
            throw setting.error(quote(item),
                                " is neither a whole number nor a rising "
                                "range. Write the list as '1, 3, 5-9'.");
        }
      return ranges;
    }

    class LabelShape : public ShapeKindOfAnyDimension<LabelShape>
    {
    public:
      void
      read(const Setting &setting,
           const unsigned int /*dim*/,
           InputCache & /*cache*/,
           MaterialParameters &material) const override
      {
        material.labels = read_labels(setting);
      }

      /**
       * Labels need no level set, since their interfaces are faces of the mesh.
       * See MaterialLayout::labelled_material().
       */
      template <int dim>
      static void
      add(const GeometryParameters & /*parameters*/,
          LevelSetCollection<dim> & /*collection*/)
      {
      }
    };

    const Registration<LabelShape>
      label_registration("Labels",
                         "The image values of the material, as in '1, 3, 5-9'. "
                         "Each label is a grain.",
                         ShapeKind::Key::labels);
  } // namespace
} // namespace Kerf
