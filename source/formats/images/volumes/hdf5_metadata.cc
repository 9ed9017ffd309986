#include "formats/images/volumes/hdf5_metadata.h"

#include <kerf/base/text.h>

#include <boost/algorithm/string/predicate.hpp>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <map>
#include <set>

#include "formats/images/metadata_words.h"
#include "formats/images/voxel_size.h"
#include "formats/markup.h"

namespace Kerf
{
  namespace
  {
    using ObjectPath = std::filesystem::path;

    /** Gathers the entries of a file, the nearest to one dataset first. */
    class Hdf5Survey
    {
    public:
      Hdf5Survey(const Hdf5::Object &file,
                 const std::string  &dataset,
                 ImageMetadata      &metadata)
        : file(file)
        , dataset((ObjectPath("/") / dataset).lexically_normal())
        , metadata(metadata)
      {
        for (const std::string &link : Hdf5::list_links(file))
          objects.emplace_back(link);
      }

      /** The attributes of the dataset and of the groups above it, and the
       * small datasets in those groups. */
      void
      add_own_entries(const std::vector<double> &shape)
      {
        add_attributes(dataset, false);
        add_axis_tags();
        add_dimension_scales(shape);
        for (ObjectPath group = dataset; group != group.parent_path();)
          {
            group = group.parent_path();
            add_attributes(group, false);

            // DREAM.3D keeps the geometry in a group of its own.
            for (const ObjectPath &object : objects)
              if (object.parent_path() == group ||
                  object.parent_path() == group / "_SIMPL_GEOMETRY")
                add_as_attribute(object, false);
          }
      }

      /**
       * Add all other objects, which may or may not speak of the dataset. Other
       * images and their groups count only if the dataset has no voxel size.
       */
      void
      add_remote_entries()
      {
        for (const ObjectPath &object : objects)
          if (metadata.voxel_size &&
              is_hdf5_image(Hdf5::open_dataset(file, object)))
            for (ObjectPath owner = object; owner != owner.parent_path();
                 owner            = owner.parent_path())
              visited.insert(owner);
        for (const ObjectPath &object : objects)
          {
            add_as_attribute(object, true);
            add_attributes(object, true);
          }
      }

    private:
      void
      add(const std::string &name,
          const std::string &value,
          const ObjectPath  &owner,
          const bool         is_remote)
      {
        ImageMetadata::Entry &entry = metadata.add(name, value, owner);
        entry.is_remote             = is_remote;

        // DREAM.3D, VTK and ITK list x first, unlike the axes of their arrays.
        if (plain_entry_name(name) == "spacing" &&
            (name == "_SPACING" || owner.filename() == "_SIMPL_GEOMETRY" ||
             boost::starts_with(owner.string(), "/VTKHDF") ||
             boost::starts_with(owner.string(), "/ITKImage")))
          entry.meaning =
            parse_numbers(value).size() == 2 ? "spacing xy" : "spacing xyz";
      }

      void
      add_attributes(const ObjectPath &owner, const bool is_remote)
      {
        if (visited.insert(owner).second)
          for (const auto &[name, value] : Hdf5::attributes(file, owner))
            add(name, value, owner, is_remote);
      }

      /** A small dataset or a list counts as an attribute of its group, and so
       * does its unit. */
      void
      add_as_attribute(const ObjectPath &object, const bool is_remote)
      {
        const auto value =
          visited.count(object) > 0 ?
            std::nullopt :
            Hdf5::short_value(Hdf5::open_dataset(file, object));
        if (!value)
          return;
        visited.insert(object);
        const std::string name = object.filename();
        add(name, *value, object.parent_path(), is_remote);
        for (const auto &[key, text] : Hdf5::attributes(file, object))
          if (!find_name(key, {"unit", "units"}))
            add(key, text, object, true);
          else if (may_bear_on_geometry(name, *value))
            add(concatenate(name, ' ', key),
                text,
                object.parent_path(),
                is_remote);
      }

      /** ilastik and VIGRA describe each axis in JSON, with a key and a
       * resolution that is 0 if unknown. */
      void
      add_axis_tags()
      {
        ImageMetadata::Entry *const entry = metadata.find({"axistags"});
        const auto                  values =
          entry != nullptr ? flatten_json(entry->value) : std::nullopt;
        if (!values || entry->value[0] != '{')
          return;
        const std::map<std::string, std::string> tags(values->begin(),
                                                      values->end());
        std::vector<std::string>                 keys;
        for (std::string axis;
             tags.count((axis = concatenate("axes/", keys.size())) + "/key") >
             0;)
          {
            const std::string &key = keys.emplace_back(tags.at(axis + "/key"));
            if (const auto size = tags.find(axis + "/resolution");
                size != tags.end() && find_name(key, {"x", "y", "z"}) &&
                to_number(size->second) != 0)
              metadata
                .add("axistags: resolution of " + key, size->second, dataset)
                .meaning = "spacing " + key;
          }
        if (!keys.empty())
          entry->value = join(keys, ", ");
      }

      /** netCDF and xarray attach a named list of coordinates to each axis. */
      void
      add_dimension_scales(const std::vector<double> &shape)
      {
        const std::vector<std::string> scales =
          Hdf5::dimension_scales(file, dataset);
        if (scales.size() != shape.size())
          return;
        std::vector<std::string> names;
        for (std::size_t a = 0; a < scales.size(); ++a)
          {
            const std::string &name =
              names.emplace_back(ObjectPath(scales[a]).filename());
            const Hdf5::Object scale = Hdf5::open_dataset(file, scales[a]);
            if (find_name(name, {"x", "y", "z"}) && shape[a] > 1 &&
                Hdf5::shape(scale) ==
                  std::vector{static_cast<hsize_t>(shape[a])})
              add_coordinates(scales[a], Hdf5::read_numbers(scale));
          }
        metadata.find({"DIMENSION_LIST"})->value = join(names, ", ");
      }

      void
      add_coordinates(const ObjectPath &scale, const std::vector<double> &x)
      {
        // netCDF fills the scale of an axis without coordinates with zeros.
        visited.insert(scale);
        if (x.empty() || x.front() == x.back())
          return;
        const std::string axis = scale.filename(), name = "step of " + axis;
        const double      step =
          (x.back() - x.front()) / static_cast<double>(x.size() - 1);
        for (std::size_t i = 1; i < x.size(); ++i)
          if (std::abs(x[i] - x[i - 1] - step) > 1e-2 * std::abs(step))
            return metadata.warn("the coordinates " + quote(scale) +
                                 " are not evenly spaced, and are not used.");
        if (std::abs(x.front()) > 1.01 * std::abs(step) && step > 0)
          metadata.warn("the coordinates ",
                        quote(scale),
                        " start at ",
                        x.front(),
                        ", but the box at Mesh/Lower corner.");
        if (step < 0)
          metadata.warn("the coordinates " + quote(scale) +
                        " fall, while Kerf's axis follows the array.");
        metadata
          .add(name,
               concatenate(std::setprecision(12), std::abs(step)),
               dataset)
          .meaning = "spacing " + axis;
        for (const auto &[key, text] : Hdf5::attributes(file, scale))
          if (find_name(key, {"unit", "units"}))
            metadata.add(concatenate(name, ' ', key), text, dataset);
      }

      const Hdf5::Object     &file;
      const ObjectPath        dataset;
      ImageMetadata          &metadata;
      std::vector<ObjectPath> objects;
      std::set<ObjectPath>    visited;
    };

    /** Settle the entries that only repeat what the dataset says of itself. */
    void
    dismiss_hdf5_repetitions(const ArrayAxes &axes, ImageMetadata &metadata)
    {
      std::vector<double> size(3, 1);
      for (std::size_t a = 0; a < axes.shape.size(); ++a)
        if (axes.letters[a] != '-')
          size[axes.letters[a] - 'x'] = axes.shape[a];
      const std::vector<double> identity = {1, 0, 0, 0, 1, 0, 0, 0, 1};
      for (ImageMetadata::Entry &entry : metadata.entries)
        {
          const std::vector<double> numbers = parse_numbers(entry.value);
          const std::string         name    = plain_entry_name(entry.name);
          const auto                axis = find_name(name, {"nx", "ny", "nz"});
          if (entry.state == ImageMetadata::State::unread &&
              (numbers == identity ||
               (axis && numbers == std::vector{size[*axis]}) ||
               ((numbers == size || numbers == axes.shape) &&
                (name == "shape" || boost::contains(name, "dim")))))
            entry.state = ImageMetadata::State::settled;
        }

      // The bookkeeping of HDF5, netCDF and DREAM.3D
      metadata.dismiss(split_at(
        "_Netcdf4Coordinates ComponentDimensions GeometryName GeometryType "
        "GeometryTypeName AttributeMatrixType SpatialDimensionality "
        "UnitDimensionality TupleAxisDimensions",
        " "));
    }
  } // namespace

  bool
  is_hdf5_image(const Hdf5::Object &dataset)
  {
    const std::vector<hsize_t> shape = Hdf5::shape(dataset);
    const std::size_t          n_axes =
      shape.size() -
      (shape.size() > 3 ? std::count(shape.begin(), shape.end(), 1) : 0);
    return (n_axes == 2 || n_axes == 3) &&
           Hdf5::is_numeric({H5Dget_type(dataset), H5Tclose});
  }

  void
  follow_hdf5_metadata(const Hdf5::Object &file,
                       const std::string  &dataset,
                       ArrayAxes          &axes,
                       ImageMetadata      &metadata)
  {
    Hdf5Survey survey(file, dataset, metadata);
    survey.add_own_entries(axes.shape);
    axes.follow_labels(metadata);
    if (axes.letters != "zyx" && axes.letters != "yx")
      metadata.note(
        "the axes of the dataset are read as " + quote(axes.letters) +
        (axes.letters == axes.image_letters() ? "." :
                                                ", without those marked '-'."));
    if (metadata.find({"MATLAB_class"}) != nullptr)
      metadata.note("MATLAB stores its first index last, so that index is x.");
    follow_named_voxel_size(metadata, axes);
    survey.add_remote_entries();
    dismiss_hdf5_repetitions(axes, metadata);
  }
} // namespace Kerf
