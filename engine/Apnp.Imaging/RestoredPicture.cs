namespace Apnp.Imaging;

/// <summary>A result that is still in memory. Saving it adds to the outcome what the file could not keep.</summary>
internal sealed record RestoredPicture(Picture Picture, RestoreOutcome Outcome)
{
    public const string StackNote = "the stack was restored plane by plane, which is not 3-D deconvolution";

    public RestoreOutcome Save(string path) => Completed(PictureWriter.Write(Picture, path, Outcome.White));

    public RestoreOutcome Save(Stream stream, PictureFormat format) =>
        Completed(PictureWriter.Write(Picture, stream, format, Outcome.White));

    private RestoreOutcome Completed(List<string> losses) =>
        Outcome with
        {
            Notes = Picture.MayBeZStack ? [.. Outcome.Notes, StackNote] : Outcome.Notes,
            Warnings = [.. Outcome.Warnings, .. losses],
        };
}
