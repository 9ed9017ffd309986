#include "formats/images/volumes/hdf5_objects.h"

#include <kerf/base/text.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <functional>

#include "formats/images/block_codecs.h"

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
      n_values(const Object &space)
      {
        return H5Sget_simple_extent_npoints(space);
      }

      /** Reads all values of an attribute or a dataset as the given type. */
      using ValueReader = std::function<herr_t(hid_t type, void *values)>;

      constexpr hssize_t max_small_values = 16;

      std::vector<std::string>
      read_texts(const Object      &type,
                 const std::size_t  n,
                 const ValueReader &read)
      {
        std::vector<std::string> texts;
        if (H5Tis_variable_str(type) > 0)
          {
            std::vector<char *> all(n);
            read(type, static_cast<void *>(all.data()));
            for (char *const entry : all)
              {
                texts.push_back(trim(entry != nullptr ? entry : ""));
                H5free_memory(entry);
              }
            return texts;
          }
        const std::size_t size = H5Tget_size(type);
        std::string       all(n * size, 0);
        read(type, all.data());
        for (std::size_t i = 0; i < n; ++i)
          texts.push_back(
            trim({&all[i * size], strnlen(&all[i * size], size)}));
        return texts;
      }

      std::string
      describe_values(const Object      &type,
                      const hssize_t     n,
                      const ValueReader &read)
      {
        constexpr std::size_t max_text_size = 1 << 20;
        if (n < 1)
          return "";
        if (n > max_small_values || H5Tget_size(type) > max_text_size)
          return "a list";
        if (H5Tget_class(type) == H5T_STRING)
          return join(read_texts(type, n, read), ", ");

        std::vector<double> values(n);
        if (read(H5T_NATIVE_DOUBLE, values.data()) < 0)
          return "a list";

        const bool is_float =
          H5Tget_class(type) == H5T_FLOAT && H5Tget_size(type) == 4;
        std::vector<std::string> texts(values.size());
        for (std::size_t i = 0; i < texts.size(); ++i)
          texts[i] = is_float ? shortest_text(static_cast<float>(values[i])) :
                                shortest_text(values[i]);
        return join(texts, ", ");
      }

      /**
       * Decompress one chunk of LZF, with the signature that HDF5 demands of a
       * filter. It returns the size of the plain chunk, or 0 after a failure.
       */
      std::size_t
      unpack_lzf_chunk(unsigned int /*flags*/,
                       const std::size_t         n_options,
                       const unsigned int *const options,
                       const std::size_t         n_bytes,
                       std::size_t *const        capacity,
                       void **const              chunk)
      {
        // h5py's third option is the size of a chunk.
        const std::optional<std::string> bytes =
          decompress_lzf({static_cast<const char *>(*chunk), n_bytes},
                         0xFFFFFFFF);
        const std::size_t size =
          std::max<std::size_t>(bytes ? bytes->size() : 0,
                                n_options > 2 ? options[2] : 0);
        void *const plain = bytes ? H5allocate_memory(size, true) : nullptr;
        if (plain == nullptr)
          return 0;
        bytes->copy(static_cast<char *>(plain), bytes->size());
        H5free_memory(std::exchange(*chunk, plain));
        *capacity = size;
        return bytes->size();
      }
    } // namespace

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
      return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM ||
             (kind == H5T_BITFIELD && H5Tget_size(type) == 1);
    }

    std::vector<std::pair<std::string, std::string>>
    attributes(const Object &file, const std::string &owner)
    {
      std::vector<std::string> names;
      H5Aiterate_by_name(
        file,
        owner.c_str(),
        H5_INDEX_NAME,
        H5_ITER_INC,
        nullptr,
        [](hid_t, const char *name, const H5A_info_t *, void *result) {
          static_cast<std::vector<std::string> *>(result)->emplace_back(name);
          return 0;
        },
        &names,
        H5P_DEFAULT);

      std::vector<std::pair<std::string, std::string>> found;
      for (const std::string &name : names)
        {
          const Object attribute = open_attribute(file, owner, name);
          found.emplace_back(
            name,
            describe_values({H5Aget_type(attribute), H5Tclose},
                            n_values({H5Aget_space(attribute), H5Sclose}),
                            [&](const hid_t type, void *const values) {
                              return H5Aread(attribute, type, values);
                            }));
        }
      return found;
    }

    std::optional<std::string>
    short_value(const Object &dataset)
    {
      const hssize_t n = n_values({H5Dget_space(dataset), H5Sclose});
      if (n < 1 || (n > max_small_values && shape(dataset).size() > 1))
        return {};
      return describe_values(
        {H5Dget_type(dataset), H5Tclose},
        n,
        [&](const hid_t type, void *const values) {
          return H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values);
        });
    }

    std::vector<double>
    read_numbers(const Object &dataset)
    {
      std::vector<double> values(
        std::max<hssize_t>(n_values({H5Dget_space(dataset), H5Sclose}), 0));
      if (H5Dread(dataset,
                  H5T_NATIVE_DOUBLE,
                  H5S_ALL,
                  H5S_ALL,
                  H5P_DEFAULT,
                  values.data()) < 0)
        return {};
      return values;
    }

    std::vector<std::string>
    dimension_scales(const Object &file, const std::string &dataset)
    {
      // For each axis, the attribute holds a list of references.
      const Object attribute = open_attribute(file, dataset, "DIMENSION_LIST"),
                   type(H5Tvlen_create(H5T_STD_REF_OBJ), H5Tclose);
      const hssize_t     n = n_values({H5Aget_space(attribute), H5Sclose});
      std::vector<hvl_t> lists(n > 0 && n <= H5S_MAX_RANK ? n : 0);
      if (lists.empty() || H5Aread(attribute, type, lists.data()) < 0)
        return {};

      std::vector<std::string> paths;
      for (const hvl_t &list : lists)
        {
          std::array<char, 1000> path{};
          if (list.len > 0)
            H5Rget_name(file, H5R_OBJECT, list.p, path.data(), path.size());
          paths.emplace_back(path.data());
          H5free_memory(list.p);
        }
      return paths;
    }

    void
    offer_lzf()
    {
      constexpr H5Z_filter_t    number = 32000;
      static const H5Z_class2_t filter = {H5Z_CLASS_T_VERS,
                                          number,
                                          0,
                                          1,
                                          "lzf",
                                          nullptr,
                                          nullptr,
                                          unpack_lzf_chunk};
      if (H5Zfilter_avail(number) <= 0)
        H5Zregister(&filter);
    }
  } // namespace Hdf5
} // namespace Kerf
