#include "formats/tables/coefficient_table.h"

#include <kerf/base/text.h>

#include <regex>
#include <set>

#include "formats/tables/number_table.h"
#include "formats/tables/table_text.h"

namespace Kerf
{
  namespace
  {
    class CoefficientLayout : public TableLayout
    {
    public:
      explicit CoefficientLayout(const unsigned int dim)
        : dim(dim)
      {
        item             = "label";
        expected_columns = dim == 2 ? "label, kxx, kyy, kxy" :
                                      "label, kxx, kyy, kzz, kxy, kxz, kyz";
      }

      std::optional<std::vector<std::size_t>>
      read_header(const std::vector<std::string> &names,
                  const std::string              &location) override
      {
        const TableHeader header(names, location);
        const auto        label =
          header.find({"label", "grain", "grainid", "id", "phase"});
        if (!label)
          return {};

        std::vector<std::size_t> columns = {*label};
        for (unsigned int d = 0; d < 3; ++d)
          for (unsigned int e = 0; e < 3; ++e)
            {
              const std::string axes = {"xyz"[d], "xyz"[e]};
              if (const auto column =
                    header.find({'k' + axes,
                                 concatenate('k', d + 1, e + 1),
                                 axes,
                                 'k' + axes.substr(d == e ? 1 : 0)}))
                {
                  columns.push_back(*column);
                  entries.push_back({{d, e}});
                }
            }
        if (const auto scalar =
              header.find({"k", "coefficient", "conductivity"});
            scalar && entries.empty())
          columns.push_back(*scalar);
        check_header(header, columns);
        return columns;
      }

      bool
      read_units(const std::vector<std::string> &cells,
                 const std::string & /*location*/) override
      {
        return count_numbers(cells) == 0;
      }

      bool
      is_harmless(const std::string &quantity) const override
      {
        // Beside another column of labels, "id" could be the right one.
        return is_annotation(quantity) && quantity != "id";
      }

      std::string
      advice() const override
      {
        return "The tensors are taken as they stand, in the axes of the image.";
      }

      /** Six numbers could be in any of several orders, and need a header. */
      void
      take_without_header(const std::size_t  width,
                          const std::string &location) override
      {
        const bool is_whole = width == 1 + std::size_t(dim) * dim;
        if (width != 2 && width != 1 + dim && !is_whole)
          throw input_error(location,
                            ": found ",
                            width,
                            " columns. Add a header row such as '",
                            expected_columns,
                            "' to say which is which.");
        for (unsigned int d = 0; d < dim && width > 2; ++d)
          for (unsigned int e = 0; e < dim; ++e)
            if (d == e || is_whole)
              entries.push_back({{d, e}});
      }

      bool
      has(const unsigned int d, const unsigned int e) const
      {
        return std::count(entries.begin(),
                          entries.end(),
                          std::array<unsigned int, 2>{{d, e}}) > 0;
      }

      /**
       * The indices in the tensor of each column after the label. Empty for a
       * scalar.
       */
      std::vector<std::array<unsigned int, 2>> entries;

    private:
      /**
       * Throw if the header lacks a diagonal entry, or has an unknown column
       * that looks like an entry or an orientation. Skipping that would give a
       * wrong tensor.
       */
      void
      check_header(const TableHeader              &header,
                   const std::vector<std::size_t> &columns) const
      {
        static const std::regex suspect(
          "k[xyz1-3].*|q[wxyz0-3]|(phi|theta|psi|euler|angle|rot).*");
        for (std::size_t c = 0; c < header.names.size(); ++c)
          if (std::count(columns.begin(), columns.end(), c) == 0 &&
              std::regex_match(header.quantities[c].substr(0, 100), suspect))
            throw input_error(header.location,
                              ": the column ",
                              quote(header.names[c]),
                              " is not understood. Give the tensor in the axes "
                              "of the image, as '",
                              expected_columns,
                              "'. Rotations go into an 'Orientation table'.");
        for (unsigned int d = 0; d < 3; ++d)
          if (columns.size() == 1 ||
              (!entries.empty() && has(d, d) != (d < dim)))
            throw input_error(header.location,
                              ": with Dimension = ",
                              dim,
                              ", the header needs 'label, k' or '",
                              expected_columns,
                              "'. Entries off the diagonal may be left out.");
      }

      const unsigned int dim;
    };

    /**
     * Throw if the entries have different units, which would give a wrong
     * tensor.
     */
    void
    check_coefficient_units(const NumberTable &table)
    {
      std::set<std::string> units;
      for (std::size_t c = 1; c < table.names.size(); ++c)
        if (const std::size_t bracket = table.names[c].find_first_of("([");
            bracket != std::string::npos)
          units.insert(join(words_of(table.names[c].substr(bracket)), ""));
      if (units.size() > 1)
        throw input_error(table.file,
                          ": ",
                          table.describe_columns(),
                          " have different units. Give all entries in one.");
    }

    /** Such as "label, kxx, kyy". */
    std::string
    name_entries(const CoefficientLayout &layout)
    {
      std::string names = layout.entries.empty() ? "label, k" : "label";
      for (const auto &[d, e] : layout.entries)
        names += concatenate(", k", "xyz"[d], "xyz"[e]);
      return names;
    }

    Tensor<2, 3>
    read_tensor(const NumberTable       &table,
                const std::size_t        r,
                const CoefficientLayout &layout,
                const unsigned int       dim)
    {
      const double *const values = table.row(r) + 1;
      Tensor<2, 3>        tensor;
      for (unsigned int d = 0; d < 3; ++d)
        tensor[d][d] = d < dim ? values[0] : 1;
      for (std::size_t k = 0; k < layout.entries.size(); ++k)
        {
          const auto [d, e] = layout.entries[k];
          tensor[d][e]      = values[k];
          if (!layout.has(e, d))
            tensor[e][d] = values[k];
        }

      // A table may have as few as six digits.
      for (unsigned int d = 0; d < 3; ++d)
        for (unsigned int e = 0; e < d; ++e)
          if (std::abs(tensor[d][e] - tensor[e][d]) >
              1e-5 * (std::abs(tensor[d][d]) + std::abs(tensor[e][e])))
            throw table.error(r, "the tensor is not symmetric.");
      tensor = (tensor + transpose(tensor)) / 2;
      if (!(tensor[0][0] > 0 &&
            tensor[1][1] > tensor[0][1] / tensor[0][0] * tensor[0][1] &&
            determinant(tensor / tensor[0][0]) > 0))
        throw table.error(r,
                          "the coefficient is not positive",
                          layout.entries.empty() ? "" : " definite",
                          ". A void needs a material of its own, with "
                          "Coefficient = 0, and no row here.");
      return tensor;
    }
  } // namespace

  CoefficientTable
  tensors_by_label(
    const NumberTable                              &table,
    const std::function<Tensor<2, 3>(std::size_t)> &tensor_in_row)
  {
    CoefficientTable tensors;
    for (std::size_t r = 0; r < table.n_rows(); ++r)
      {
        const double label = table.row(r)[0];
        if (label != std::round(label) || std::abs(label) >= 1 << 24)
          throw table.error(r,
                            "the label ",
                            label,
                            " is no whole number below 2^24.");
        if (!tensors.emplace(label, tensor_in_row(r)).second)
          throw table.error(r, "the label ", label, " has an earlier row too.");
      }
    return tensors;
  }

  CoefficientFile
  read_coefficient_table(const std::filesystem::path &path,
                         const unsigned int           dim)
  {
    CoefficientLayout layout(dim);
    const NumberTable table =
      read_number_table(read_text_file(path, max_table_megabytes),
                        path.string(),
                        layout);
    check_coefficient_units(table);
    CoefficientTable tensors =
      tensors_by_label(table, [&](const std::size_t r) {
        return read_tensor(table, r, layout, dim);
      });

    CoefficientFile file{std::move(tensors), table.notes, table.warnings};
    file.notes.insert(file.notes.begin(),
                      concatenate(table.file,
                                  " has ",
                                  table.n_rows(),
                                  " row(s) of ",
                                  name_entries(layout),
                                  table.names.empty() ?
                                    ", by the order of its columns" :
                                    ", from " + table.describe_columns(),
                                  '.'));
    return file;
  }
} // namespace Kerf
