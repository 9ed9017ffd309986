#include "formats/hdf5_objects.h"

#include <kerf/base/text.h>

#include <algorithm>

namespace Kerf
{
  namespace Hdf5
  {
    namespace
    {
      Object
      open_attribute(const Object      &file,
                     const std::string &owner,
                     const std::string &name)
      {
        return {H5Aopen_by_name(
                  file, owner.c_str(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT),
                H5Aclose};
      }

      hssize_t
      n_values(const Object &attribute)
      {
        return H5Sget_simple_extent_npoints(
          Object(H5Aget_space(attribute), H5Sclose));
      }
    } // namespace

    Silence::Silence()
    {
      H5Eget_auto2(H5E_DEFAULT, &printer, &data);
      H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
    }

    Silence::~Silence()
    {
      H5Eset_auto2(H5E_DEFAULT, printer, data);
    }

    std::string
    last_complaint()
    {
      std::string cause;
      H5Ewalk2(
        H5E_DEFAULT,
        H5E_WALK_UPWARD,
        [](unsigned int, const H5E_error2_t *const error, void *const result) {
          // A missing filter starts a search for plugins, which says less.
          if (auto &first = *static_cast<std::string *>(result);
              first.empty() && error->desc != nullptr &&
              error->maj_num != H5E_PLUGIN)
            first = error->desc;
          return 0;
        },
        &cause);
      return cause;
    }

    std::vector<std::string>
    list_links(const Object &file)
    {
      std::vector<std::string> names;
      H5Lvisit(
        file,
        H5_INDEX_NAME,
        H5_ITER_INC,
        [](hid_t, const char *name, const H5L_info_t *link, void *result) {
          if (link->type == H5L_TYPE_HARD)
            static_cast<std::vector<std::string> *>(result)->push_back(
              std::string("/") + name);
          return 0;
        },
        &names);
      return names;
    }

    Object
    open_dataset(const Object &file, const std::string &name)
    {
      return {H5Dopen2(file, name.c_str(), H5P_DEFAULT), H5Dclose};
    }

    std::vector<hsize_t>
    shape(const Object &dataset)
    {
      const Object         space(H5Dget_space(dataset), H5Sclose);
      std::vector<hsize_t> lengths(H5S_MAX_RANK);
      lengths.resize(
        std::max(H5Sget_simple_extent_dims(space, lengths.data(), nullptr), 0));
      return lengths;
    }

    bool
    is_numeric(const Object &type)
    {
      const H5T_class_t kind = H5Tget_class(type);
      return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM;
    }

    std::vector<double>
    numbers(const Object      &file,
            const std::string &owner,
            const std::string &name)
    {
      constexpr hssize_t max_values = 16;
      const Object       attribute  = open_attribute(file, owner, name);
      if (attribute < 0)
        return {};

      // What cannot be read as numbers gives a zero.
      const hssize_t      n = n_values(attribute);
      std::vector<double> values(n > 0 && n <= max_values ? n : 0);
      if (values.empty() ||
          H5Aread(attribute, H5T_NATIVE_DOUBLE, values.data()) < 0)
        return {0};
      return values;
    }

    std::string
    text(const Object                   &file,
         const std::string              &owner,
         const std::vector<std::string> &names)
    {
      for (const std::string &name : names)
        {
          const Object attribute = open_attribute(file, owner, name),
                       type(H5Aget_type(attribute), H5Tclose);
          if (H5Tget_class(type) != H5T_STRING || n_values(attribute) < 1)
            continue;

          const std::size_t n = n_values(attribute), size = H5Tget_size(type);
          std::vector<std::string> parts;
          if (H5Tis_variable_str(type) > 0)
            {
              std::vector<char *> all(n);
              H5Aread(attribute, type, static_cast<void *>(all.data()));
              for (char *const entry : all)
                {
                  parts.push_back(trim(entry != nullptr ? entry : ""));
                  H5free_memory(entry);
                }
            }
          else
            {
              std::string all(n * size, 0);
              H5Aread(attribute, type, all.data());
              for (std::size_t i = 0; i < n; ++i)
                parts.push_back(trim(all.substr(
                  i * size,
                  std::min(size, all.find('\0', i * size) - i * size))));
            }
          parts.erase(std::unique(parts.begin(), parts.end()), parts.end());
          return join(parts, ", ");
        }
      return {};
    }
  } // namespace Hdf5
} // namespace Kerf
