using System.Text.RegularExpressions;
using Qkd.Drivers.Recordings.Formats;
using Qkd.Drivers.Recordings.Frames;

namespace Qkd.Drivers.Recordings.Hdf5;

/// <summary>Finds the arrays in an HDF5 file, also as MATLAB's version 7.3 and pandas lay them out.</summary>
/// <param name="matlab">MATLAB writes its axes in reverse order.</param>
internal sealed partial class Hdf5Format(Contents contents, bool matlab)
{
    private const int MaxDepth = 16;

    private readonly Stack<Hdf5Object> parents = [];
    private int visited;

    public static Contents Open(string path, bool matlab)
    {
        var folder = new Hdf5Folder(path);
        return new Contents("HDF5") { Source = folder }.Filled(contents =>
        {
            Hdf5File file = folder.Open(path);
            new Hdf5Format(contents, matlab).AddGroup("", new Hdf5Object(file, file.Root));
        });
    }

    // MATLAB keeps the insides of cells and objects under names that begin with #, and PyTables its indexes under _i_.
    private void AddGroup(string name, Hdf5Object group)
    {
        Link[] links = [.. Groups.LinksOf(group).Where(link => link.Name is not (['#', ..] or ['_', 'i', '_', ..]))];
        bool pandas = group.Attribute("pandas_type") is not null;
        foreach (Link link in links.Where(link => !(pandas && PandasLabels().IsMatch(link.Name))).OrderBy(link => link.Name, NaturalOrder.Comparer))
        {
            Link? labels = pandas ? Array.Find(links, other => other != link && other.Name == link.Name.Replace("_values", "_items")) : null;
            Add(Column.Join(name, link.Name), () => Groups.Follow(group, link), labels is null ? null : () => Groups.Follow(group, labels));
        }
    }

    // A fault in one member need not keep the others from being read.
    private void Add(string name, Func<Hdf5Object> open, Func<Hdf5Object>? labels = null)
    {
        if (++visited > Contents.MaxColumns || parents.Count > MaxDepth)
        {
            throw new InvalidDataException($"it holds more than {Contents.MaxColumns} objects, or groups more than {MaxDepth} deep");
        }

        Hdf5Object found;
        Dataset? dataset;
        try
        {
            found = open();
            dataset = found.IsDataset ? new Dataset(found) : null;
        }
        catch (InvalidDataException error)
        {
            contents.AddUnreadable(name, error.Message);
            return;
        }

        if (parents.Any(parent => (parent.File, parent.Address) == (found.File, found.Address)) || found.Attribute("MATLAB_sparse") is not null)
        {
            return;
        }

        parents.Push(found);
        if (dataset is null)
        {
            AddGroup(name, found);
        }
        else
        {
            AddDataset(name, dataset, labels is null ? null : new Dataset(labels()));
        }

        parents.Pop();
    }

    private void AddDataset(string name, Dataset dataset, Dataset? labels)
    {
        Hdf5Object header = dataset.Header;
        if (matlab && dataset.Class == TypeClass.Reference)
        {
            foreach ((int index, Fields cell) in dataset.Elements().Index())
            {
                Add(Column.Join(name, $"{index + 1}"), () => new Hdf5Object(header.File, cell.Address()));
            }
        }
        else if (dataset.Element.Parts is [] || header.Attribute("MATLAB_class")?.Text() == "char"
            || (header.Attribute("MATLAB_empty") ?? header.Attribute("MATLAB_object_decode")) is not null)
        {
            contents.Unusable.Add($"'{name}' does not hold integers, floats or complex numbers");
        }
        else
        {
            // In pandas' tables the names of a block's columns are a list in Python's text pickle, which is only searched.
            string[] NamesOf(string field) => labels?.Class == TypeClass.String
                ? [.. labels.Elements().Take(Column.MaxPerTable + 1).Select(label => label.Text())]
                : [.. PickledName().Matches(header.Attribute($"{field}_kind")?.Text() ?? "").Select(match => match.Groups[1].Value)];
            bool reversed = matlab && dataset.Element.Parts.All(part => part.Shape is []);
            contents.AddRecords(name, reversed ? [.. dataset.Shape.Reverse()] : dataset.Shape, fortranOrder: reversed, dataset.Element,
                (line, part) => new DatasetColumn(dataset, line, part, reversed), NamesOf);
        }
    }

    [GeneratedRegex(@"^(axis\d|block\d+_items)")]
    private static partial Regex PandasLabels();

    [GeneratedRegex("^a?V(.*)$", RegexOptions.Multiline)]
    private static partial Regex PickledName();

    private sealed class DatasetColumn(Dataset dataset, ArrayLine line, ElementPart part, bool reversed) : ArrayColumn(line, part.Name)
    {
        public override void Dispose()
        {
            // The folder holds the files and the chunks.
        }

        protected override int ReadRun(long[] at, int axis, Span<float> values)
        {
            try
            {
                return reversed ? dataset.Read([.. at.Reverse()], at.Length - 1 - axis, part, values) : dataset.Read(at, axis, part, values);
            }
            catch (InvalidDataException error)
            {
                throw new InvalidDataException($"'{Name}' cannot be read at index {at[axis]}: {error.Message}", error);
            }
        }
    }
}
