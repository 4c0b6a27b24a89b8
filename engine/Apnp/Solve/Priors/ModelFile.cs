using Apnp.Interop.Compact;

namespace Apnp.Solve.Priors;

/// <summary>Opens a user's model of a method that reads its weights by name.</summary>
internal static class ModelFile
{
    /// <exception cref="InvalidModelException">The file cannot be read, or is another kind of model.</exception>
    public static T Read<T>(string path, Func<NamedWeights, T> build)
    {
        try
        {
            using var file = File.OpenRead(path);
            return build(new NamedWeights(file));
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or InvalidDataException
                || PriorChoice.IsBadMetadata(error)
            )
        {
            throw new InvalidModelException($"{path}: {error.Message}", error);
        }
    }
}
