#include "run/shared_images.h"

#include <kerf/base/communication.h>

#include <boost/serialization/binary_object.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

#include "base/shared_bytes.h"
#include "model/scans/scan.h"

namespace Kerf
{
  namespace
  {
    bool are_shared_images_allowed = false;

    /** A value that is sent as its bytes. */
    template <typename T>
    struct Plain
    {
      template <typename Archive>
      void
      serialize(Archive &archive, const unsigned int /*version*/)
      {
        static_assert(std::is_trivially_copyable_v<T>);
        archive &boost::serialization::make_binary_object(&value, sizeof(T));
      }

      T value;
    };

    /** All that another rank needs to use a cached image. */
    struct ImageOffer
    {
      template <typename Archive>
      void
      serialize(Archive &archive, const unsigned int /*version*/)
      {
        Plain<decltype(image.voxel_size)> voxel_size{image.voxel_size};
        archive &address &shares &faces  &voxel_size;
        image.voxel_size = voxel_size.value;
        archive &image.size &image.whole_size &image.shared.width;
        archive &image.displayed_values &image.distinct_values;
        archive &image.display_difference &image.voxel_size_fault;
        archive &image.notes &image.warnings;
      }

      /** Without its voxels. */
      Image                       image;
      Plain<SharedBytes::Address> address{};

      /** The entries of InputCache::scan_counts. */
      std::map<std::string, std::vector<Plain<Scan::Share>>> shares;
      std::map<std::string, Plain<Scan::Faces>>              faces;
    };

    using ImageOffers = std::map<std::string, ImageOffer>;

    ImageOffers
    offer_images(const InputCache &cache)
    {
      ImageOffers offers;
      for (const auto &[key, image] : cache.images)
        if (image->shared.memory)
          {
            ImageOffer &offer   = offers[key];
            offer.image         = *image;
            offer.address.value = image->shared.memory->address;
            for (const auto &[name, counts] : cache.scan_counts)
              if (name.first != image)
                continue;
              else if (const auto *faces = std::any_cast<Scan::Faces>(&counts))
                offer.faces[name.second].value = *faces;
              else
                for (const Scan::Share &share :
                     std::any_cast<std::vector<Scan::Share>>(counts))
                  offer.shares[name.second].push_back({share});
          }
      return offers;
    }

    /** An image whose memory cannot be opened stays out of the @p cache, and so
     * is read as usual. */
    void
    accept_images(const ImageOffers &offers, InputCache &cache)
    {
      for (const auto &[key, offer] : offers)
        if (const auto memory = SharedBytes::open(offer.address.value))
          {
            const auto image     = std::make_shared<Image>(offer.image);
            image->shared.memory = memory;
            image->shared.voxels = memory->data();
            cache.images[key]    = image;
            for (const auto &[name, faces] : offer.faces)
              cache.scan_counts[{image, name}] = faces.value;
            for (const auto &[name, sent] : offer.shares)
              {
                std::vector<Scan::Share> shares;
                for (const Plain<Scan::Share> &share : sent)
                  shares.push_back(share.value);
                cache.scan_counts[{image, name}] = shares;
              }
          }
    }
  } // namespace

  void
  allow_shared_images()
  {
    are_shared_images_allowed = true;
  }

  void
  read_images_once(const MPI_Comm               communicator,
                   InputCache                  &cache,
                   const std::function<void()> &read)
  {
    if (!are_shared_images_allowed)
      return collectively(communicator, read);

    MPI_Comm  machine = MPI_COMM_NULL;
    const int status  = MPI_Comm_split_type(
      communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    AssertThrowMPI(status);
    const std::unique_ptr<MPI_Comm, decltype(&MPI_Comm_free)> freed(
      &machine, &MPI_Comm_free);

    const bool is_first = Utilities::MPI::this_mpi_process(machine) == 0;
    cache.shares_images =
      is_first && Utilities::MPI::n_mpi_processes(machine) > 1;
    collectively(communicator, [&]() {
      if (is_first)
        read();
    });
    const ImageOffers offers =
      Utilities::MPI::broadcast(machine, offer_images(cache));
    collectively(communicator, [&]() {
      if (is_first)
        return;
      accept_images(offers, cache);
      read();
    });
  }
} // namespace Kerf
