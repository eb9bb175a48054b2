using System.Collections.Concurrent;
using System.Reflection;
using Akka.Actor;
using Akka.Configuration;
using Akka.Serialization;

namespace Qkd.Actors.Links;

/// <summary>Marks a record that may cross the network. Its fields are primitives, enumerations, arrays and sealed classes of ours.</summary>
internal interface IWireMessage;

/// <summary>The wire format: Hyperion, limited to our messages and the types of their fields.</summary>
internal static class Wire
{
    /// <summary>Raised whenever a message changes shape or meaning. Nodes of different versions refuse each other.</summary>
    public const int Version = 2;

    public static readonly IReadOnlySet<Type> Types = FindTypes();

    public static readonly Hyperion.ITypeFilter Filter = new TypeFilter(Types);

    private const int MostSpares = 4, LargestSpareBytes = 8 << 20;

    private static readonly ConcurrentQueue<MemoryStream> SpareStreams = [];

    private static readonly Hyperion.Serializer Codec = new(Hyperion.SerializerOptions.Default.WithTypeFilter(Filter));

    public static byte[] Encode(IWireMessage message)
    {
        // A stream that grows afresh for every message would make most of a session's garbage.
        MemoryStream stream = SpareStreams.TryDequeue(out MemoryStream? spare) ? spare : new();
        Codec.Serialize(message, stream);
        byte[] bytes = stream.ToArray();
        Array.Clear(stream.GetBuffer(), 0, bytes.Length);
        stream.SetLength(0);
        if (stream.Capacity <= LargestSpareBytes && SpareStreams.Count < MostSpares)
        {
            SpareStreams.Enqueue(stream);
        }

        return bytes;
    }

    public static IWireMessage Decode(byte[] bytes) => Codec.Deserialize<IWireMessage>(new MemoryStream(bytes));

    public static FieldInfo[] FieldsOf(Type type) => type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic);

    private static HashSet<Type> FindTypes()
    {
        var found = new HashSet<Type>();
        var pending = new Stack<Type>(typeof(Wire).Assembly.GetTypes().Where(type => type.IsSealed && type.IsAssignableTo(typeof(IWireMessage))));
        while (pending.TryPop(out Type? type))
        {
            if ((type.GetElementType() ?? Nullable.GetUnderlyingType(type)) is { } inner)
            {
                found.Add(type);
                pending.Push(inner);
            }
            else if (type.IsPrimitive || type.IsEnum || type == typeof(string) || type == typeof(Guid))
            {
                found.Add(type);
            }
            else if (!type.IsSealed || type.Namespace?.StartsWith("Qkd.", StringComparison.Ordinal) != true)
            {
                // A ReadOnlyMemory slice, for one, would send the whole array behind it.
                throw new NotSupportedException($"{type} may not be part of a message");
            }
            else if (found.Add(type))
            {
                Array.ForEach(FieldsOf(type), field => pending.Push(field.FieldType));
            }
        }

        return found;
    }

    private sealed class TypeFilter(IEnumerable<Type> types) : Hyperion.ITypeFilter
    {
        private readonly HashSet<string> names = [.. types.Select(type => type.FullName!)];

        // A generic or otherwise decorated name matches nothing, whatever stands before its first comma.
        public bool IsAllowed(string typeName) => names.Contains(typeName.Split(',')[0]);
    }
}

/// <summary>Takes the place of Akka's JSON serializer, which would accept any type.</summary>
internal sealed class WireSerializer(ExtendedActorSystem system)
    : HyperionSerializer(system, new HyperionSerializerSettings(false, false, null, [], [], true, Wire.Filter))
{
    /// <summary>Akka passes the settings of the serializer that this one replaces; none of them applies.</summary>
    public WireSerializer(ExtendedActorSystem system, Config replaced) : this(system)
    {
    }

    public override int Identifier => 9100;
}
