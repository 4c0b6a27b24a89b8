using Apnp.Imaging;

namespace Apnp.Cli.Batch;

/// <summary>One picture's paths. A job with a <paramref name="Fault"/> is only reported.</summary>
internal sealed record Job(string Input, string Output, string Record, string? Fault);

/// <summary>Pairs the pictures of a tree with their outputs.</summary>
internal sealed class BatchFolders(string input, string output)
{
    private const string RecordsFolder = ".apnp";

    private readonly string realInput = Paths.Resolve(input);
    private readonly string realOutput = Paths.Resolve(output);

    /// <summary>In ordinal order of relative names. Hidden names are passed over, and so is the output folder.</summary>
    public List<Job> Jobs(IEnumerable<string?> otherInputs)
    {
        if (!Directory.Exists(input) || Paths.Comparer.Equals(realInput, realOutput))
        {
            throw new InvalidOptionException(
                Directory.Exists(input)
                    ? "the output folder is the input folder; choose another"
                    : $"{input}: no such folder"
            );
        }

        var found = Walk("", [realInput]).OrderBy(entry => entry.Name, StringComparer.Ordinal).ToList();
        if (found.Count == 0)
        {
            throw new InvalidOptionException($"{input} holds no .png, .jpg, .tif or .webp file");
        }

        var taken = new Dictionary<string, string>(Paths.Comparer);
        foreach (
            var path in found
                .Select(entry => Path.Join(input, entry.Name))
                .Concat(otherInputs.OfType<string>())
                .Where(File.Exists)
        )
        {
            taken[Paths.Resolve(path)] = $"the input {path}";
        }

        return found.ConvertAll(entry =>
        {
            var (source, target) = (Path.Join(input, entry.Name), Path.Join(output, entry.Name));
            var place = Paths.Resolve(target);
            var clash = taken.TryAdd(place, $"the output of {source}")
                ? null
                : $"{target} would overwrite {taken[place]}";
            return new Job(
                source,
                target,
                Path.Join(output, RecordsFolder, entry.Name + ".json"),
                entry.Fault ?? clash
            );
        });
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

    /// <summary>Follows links, except into a folder that it is already in.</summary>
    private List<(string Name, string? Fault)> Walk(string folder, string[] ancestors)
    {
        List<(string, string?)> found = [];
        try
        {
            foreach (
                var entry in new DirectoryInfo(Path.Join(input, folder))
                    .EnumerateFileSystemInfos()
                    .Where(entry => !entry.Name.StartsWith('.'))
            )
            {
                var name = folder + entry.Name;
                if (entry is not DirectoryInfo)
                {
                    found.AddRange(PictureWriter.HasPictureExtension(name) ? [(name, null)] : []);
                }
                else if (
                    Paths.Resolve(entry.FullName) is var real
                    && !ancestors.Append(realOutput).Contains(real, Paths.Comparer)
                )
                {
                    found.AddRange(Walk(name + "/", [.. ancestors, real]));
                }
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            found.Add((folder, error.Message));
        }

        return found;
    }
}
