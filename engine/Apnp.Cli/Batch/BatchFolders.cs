using System.Text;
using Apnp.Imaging;
using Apnp.Imaging.Formats;

namespace Apnp.Cli.Batch;

/// <summary>One picture's paths. A job with a <paramref name="Fault"/> is only reported.</summary>
internal sealed record Job(string Input, string Output, string Record, string? Fault);

/// <summary>
/// Pairs the pictures of a tree with their outputs. Hidden names and the output folder are passed over.
/// </summary>
internal sealed class BatchFolders
{
    private const string RecordsFolder = ".apnp";

    /// <summary>Enough names to recognise what was left out, and few enough for one line.</summary>
    private const int MostNamesShown = 5;

    private readonly string input;
    private readonly string output;
    private readonly List<(string Name, string? Fault)> pictures = [];
    private readonly List<string> others = [];

    public BatchFolders(string input, string output)
    {
        if (!Directory.Exists(input))
        {
            throw new InvalidOptionException($"{input}: no such folder");
        }

        if (Paths.AreSame(input, output))
        {
            throw new InvalidOptionException("the output folder is the input folder; choose another");
        }

        this.input = input;
        this.output = output;
        Walk("", [Paths.Resolve(input), Paths.Resolve(output)]);
        if (pictures.Count == 0)
        {
            var leftOut = LeftOut is null ? "" : $"; {LeftOut}";
            throw new InvalidOptionException($"{input} holds no {PictureWriter.UsualExtensions} file{leftOut}");
        }
    }

    /// <summary>A line on the files that are not taken for pictures, or null if there are none.</summary>
    public string? LeftOut
    {
        get
        {
            if (others.Count == 0)
            {
                return null;
            }

            // One of each kind first, so that a hundred sidecar files do not hide a HEIC photograph.
            var names = others.Order(StringComparer.Ordinal).ToList();
            var kinds = names.DistinctBy(Path.GetExtension, StringComparer.OrdinalIgnoreCase);
            var shown = string.Join(", ", kinds.Union(names).Take(MostNamesShown));
            var rest = others.Count > MostNamesShown ? $" and {others.Count - MostNamesShown} more" : "";
            var files = others.Count == 1 ? "1 file was" : $"{others.Count} files were";
            return $"{files} left out, not being pictures that apnp reads: {shown}{rest}";
        }
    }

    /// <summary>
    /// In ordinal order of relative names. No job may overwrite an input, or an earlier job's output.
    /// </summary>
    public List<Job> Jobs(IEnumerable<string?> otherInputs)
    {
        var owners = new Dictionary<string, string>(Paths.Comparer);
        var inputs = pictures.Select(picture => Path.Join(input, picture.Name)).Concat(otherInputs.OfType<string>());
        foreach (var path in inputs.Where(File.Exists))
        {
            owners[Paths.Resolve(path)] = $"the input {path}";
        }

        List<Job> jobs = [];
        foreach (var (name, fault) in pictures.OrderBy(picture => picture.Name, StringComparer.Ordinal))
        {
            var source = Path.Join(input, name);
            var target = Path.Join(output, name);
            var place = Paths.Resolve(target);
            var isFree = owners.TryAdd(place, $"the output of {source}");
            var clash = isFree ? null : $"{target} would overwrite {owners[place]}";
            jobs.Add(new Job(source, target, RecordOf(name), fault ?? clash));
        }

        return jobs;
    }

    public void CreateOutput()
    {
        try
        {
            Directory.CreateDirectory(Path.Join(output, RecordsFolder));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidOptionException($"the folder {output} cannot be written ({error.Message})", error);
        }
    }

    /// <summary>A name that leaves no room for the extension is replaced by its hash.</summary>
    private string RecordOf(string name)
    {
        const string Extension = ".json";
        var file = Path.GetFileName(name);
        var fits = Encoding.UTF8.GetByteCount(file + Extension) <= Paths.LongestName;
        var stem = fits ? name : Path.Join(Path.GetDirectoryName(name), Fingerprint.Of(file));
        return Path.Join(output, RecordsFolder, stem + Extension);
    }

    /// <summary>
    /// Follows links, but never into a barred folder: the output, or one that the walk is already in.
    /// </summary>
    private void Walk(string folder, string[] barred)
    {
        try
        {
            var entries = new DirectoryInfo(Path.Join(input, folder)).EnumerateFileSystemInfos();
            foreach (var entry in entries.Where(entry => !entry.Name.StartsWith('.')))
            {
                Visit(entry, folder + entry.Name, barred);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            pictures.Add((folder, Paths.EncodingFault(Path.Join(input, folder)) ?? error.Message));
        }
    }

    private void Visit(FileSystemInfo entry, string name, string[] barred)
    {
        if (entry is DirectoryInfo)
        {
            var real = Paths.Resolve(entry.FullName);
            if (!barred.Contains(real, Paths.Comparer))
            {
                Walk(name + "/", [.. barred, real]);
            }
        }
        else if (NpyFile.IsNamed(name) ? NpyFile.HoldsPicture(entry.FullName) : PictureWriter.HasPictureExtension(name))
        {
            pictures.Add((name, Paths.EncodingFault(entry.FullName)));
        }
        else
        {
            others.Add(name);
        }
    }
}
