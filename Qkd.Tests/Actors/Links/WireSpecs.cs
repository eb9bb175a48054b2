using System.Security.Cryptography;
using System.Text;
using Qkd.Actors.Links;

namespace Qkd.Tests.Actors.Links;

public class WireSpecs
{
    [Fact]
    public void The_messages_have_the_shapes_of_this_wire_version()
    {
        IEnumerable<string> shapes = Wire.Types.Where(type => type.Namespace!.StartsWith("Qkd.", StringComparison.Ordinal)).Select(type =>
            $"{type} {string.Join(' ', Wire.FieldsOf(type).Select(field => $"{field.FieldType} {field.Name}"))} "
            + $"{(type.IsEnum ? string.Join(' ', type.GetEnumNames()) : "")}");

        string digest = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', shapes.Order(StringComparer.Ordinal)))), 0, 8);

        // If this fails, a message has changed: raise Wire.Version and record the new digest.
        Assert.Equal((2, "ea7c61268cb586cc"), (Wire.Version, digest));
    }
}
