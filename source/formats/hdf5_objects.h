#ifndef kerf_formats_hdf5_objects_h
#define kerf_formats_hdf5_objects_h

#include <hdf5.h>

#include <string>
#include <vector>

namespace Kerf
{
  /**
   * What reading an unknown file needs of the HDF5 library. deal.II's wrapper
   * neither lists a file's content nor checks for failure in a release build.
   */
  namespace Hdf5
  {
    /** An identifier that closes itself. It is negative after a failure. */
    class Object
    {
    public:
      Object(const hid_t id, herr_t (*const close)(hid_t))
        : id(id)
        , close(close)
      {
      }

      ~Object()
      {
        if (id >= 0)
          close(id);
      }

      Object(const Object &) = delete;
      Object &
      operator=(const Object &) = delete;

      operator hid_t() const
      {
        return id;
      }

    private:
      const hid_t id;
      herr_t (*const close)(hid_t);
    };

    /** While it lives, the library prints no stack of errors. */
    class Silence
    {
    public:
      Silence();
      ~Silence();

    private:
      H5E_auto2_t printer = nullptr;
      void       *data    = nullptr;
    };

    /** The cause of the failure of the last call. */
    std::string
    last_complaint();

    /** The paths of all that the @p file itself holds. */
    std::vector<std::string>
    list_links(const Object &file);

    Object
    open_dataset(const Object &file, const std::string &name);

    /** It is empty if the @p dataset could not be opened. */
    std::vector<hsize_t>
    shape(const Object &dataset);

    /** h5py stores booleans as an enumeration, which counts. */
    bool
    is_numeric(const Object &type);

    /** The attribute @p name of the @p owner, if it is a few numbers. */
    std::vector<double>
    numbers(const Object      &file,
            const std::string &owner,
            const std::string &name);

    /** The first of some attributes that is a text. Those of a list are joined,
     * unless they are the same. */
    std::string
    text(const Object                   &file,
         const std::string              &owner,
         const std::vector<std::string> &names);
  } // namespace Hdf5
} // namespace Kerf

#endif
