#include "formats/markup.h"

#include <kerf/base/exceptions.h>
#include <kerf/base/text.h>

// Boost 1.74 would print a notice about its own use of boost::bind.
#ifndef BOOST_BIND_GLOBAL_PLACEHOLDERS
#  define BOOST_BIND_GLOBAL_PLACEHOLDERS
#endif
#include <boost/property_tree/json_parser.hpp>
#include <boost/property_tree/xml_parser.hpp>

#include <algorithm>

namespace Kerf
{
  namespace
  {
    using PropertyTree = boost::property_tree::ptree;

    /**
     * The deepest nesting that is read. Boost's parsers recurse for each level,
     * and have no limit of their own.
     */
    constexpr int max_markup_depth = 200;

    bool
    is_xml_too_deep(const std::string &text)
    {
      int depth = 0;
      for (std::size_t i = 0; i + 1 < text.size() && depth <= max_markup_depth;
           ++i)
        if (const char c = text[i], next = text[i + 1];
            (c == '<' && next == '/') || (c == '/' && next == '>'))
          depth = std::max(depth - 1, 0);
        else if (c == '<' && next != '!' && next != '?')
          ++depth;
      return depth > max_markup_depth;
    }

    bool
    is_json_too_deep(const std::string &text)
    {
      int depth = 0;
      for (std::size_t i = 0; i < text.size() && depth <= max_markup_depth; ++i)
        if (text[i] == '[' || text[i] == '{')
          ++depth;
        else if (text[i] == ']' || text[i] == '}')
          depth = std::max(depth - 1, 0);
      return depth > max_markup_depth;
    }

    XmlElement
    to_xml_element(const std::string &name, PropertyTree &tree)
    {
      XmlElement element{name.substr(name.find(':') + 1),
                         {},
                         std::move(tree.data()),
                         {}};
      for (auto &[key, child] : tree)
        if (key == "<xmlattr>")
          for (const auto &[attribute, value] : child)
            element.attributes.emplace_back(attribute, value.data());
        else
          element.children.push_back(to_xml_element(key, child));
      return element;
    }

    void
    append_json_values(const std::string  &path,
                       const PropertyTree &tree,
                       NamedTexts         &values)
    {
      std::vector<std::string> items;
      for (const auto &[key, child] : tree)
        if (key.empty() && child.empty())
          items.push_back(child.data());
      if (items.size() == tree.size())
        {
          values.emplace_back(path, tree.data() + join(items, ", "));
          return;
        }
      unsigned int index = 0;
      for (const auto &[key, child] : tree)
        append_json_values((path.empty() ? "" : path + '/') +
                             (key.empty() ? std::to_string(index++) : key),
                           child,
                           values);
    }
  } // namespace

  std::string
  XmlElement::attribute(const std::string &key) const
  {
    for (const auto &[own_key, value] : attributes)
      if (own_key == key)
        return trim(value);
    return "";
  }

  std::vector<const XmlElement *>
  XmlElement::all(const std::string &child_name) const
  {
    std::vector<const XmlElement *> found;
    for (const XmlElement &child : children)
      if (child.name == child_name)
        found.push_back(&child);
    return found;
  }

  XmlElement
  parse_xml(const std::string &text, const std::string &where)
  {
    namespace Xml = boost::property_tree::xml_parser;
    if (is_xml_too_deep(text))
      throw input_error(where, ": the XML is nested too deeply.");
    PropertyTree tree;
    try
      {
        std::istringstream in(text);
        Xml::read_xml(in, tree, Xml::no_comments);
      }
    catch (const Xml::xml_parser_error &error)
      {
        throw input_error(where,
                          ": the XML is truncated or damaged in line ",
                          error.line(),
                          " (",
                          error.message(),
                          ").");
      }
    if (tree.empty())
      throw input_error(where, ": the XML has no element.");
    return to_xml_element(tree.front().first, tree.front().second);
  }

  std::optional<NamedTexts>
  flatten_json(const std::string &text)
  {
    if (is_json_too_deep(text))
      return {};
    PropertyTree tree;
    try
      {
        std::istringstream in(text);
        boost::property_tree::read_json(in, tree);
      }
    catch (const boost::property_tree::json_parser_error &)
      {
        return {};
      }
    NamedTexts values;
    append_json_values("", tree, values);
    return values;
  }
} // namespace Kerf
