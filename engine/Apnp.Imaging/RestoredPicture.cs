namespace Apnp.Imaging;

/// <summary>A result that is still in memory. Saving it adds to the outcome what the format could not keep.</summary>
internal sealed record RestoredPicture(Picture Picture, RestoreOutcome Outcome)
{
    public RestoreOutcome Save(string path) => Warned(PictureWriter.Write(Picture, path, Outcome.White));

    public RestoreOutcome Save(Stream stream, PictureFormat format) =>
        Warned(PictureWriter.Write(Picture, stream, format, Outcome.White));

    private RestoreOutcome Warned(List<string> losses) => Outcome with { Warnings = [.. Outcome.Warnings, .. losses] };
}
