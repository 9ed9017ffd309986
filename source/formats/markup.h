#ifndef kerf_formats_markup_h
#define kerf_formats_markup_h

#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace Kerf
{
  // Boost's parsers of XML and JSON, which are slow to compile, behind plain
  // types.

  using NamedTexts = std::vector<std::pair<std::string, std::string>>;

  /** An element of an XML document, with all that it holds. */
  struct XmlElement
  {
    /** The value of an attribute, or "". */
    std::string
    attribute(const std::string &key) const;

    /** The #children with a given name. */
    std::vector<const XmlElement *>
    all(const std::string &child_name) const;

    /** The element's name, without the prefix of its namespace. */
    std::string name;

    NamedTexts              attributes;
    std::string             text;
    std::vector<XmlElement> children;
  };

  /** The root element. Throws an Error that begins with @p where. */
  XmlElement
  parse_xml(const std::string &text, const std::string &where);

  /**
   * The values of a JSON text, by paths such as "axes/0/key". A list of plain
   * values is one value, joined by commas. Nothing if the text is no JSON.
   */
  std::optional<NamedTexts>
  flatten_json(const std::string &text);
} // namespace Kerf

#endif
