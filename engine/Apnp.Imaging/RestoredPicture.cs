namespace Apnp.Imaging;

/// <summary>A result that is still in memory. Saving it adds to the outcome what the file could not keep.</summary>
internal sealed record RestoredPicture(Picture Picture, RestoreOutcome Outcome)
{
    public const string StackNote = "the stack was restored plane by plane, which is not 3-D deconvolution";

    public RestoreOutcome Save(string path)
    {
        var format = PictureWriter.FormatOf(path);
        var outcome = Outcome;
        OutputFile.Write(path, file => outcome = Save(file, format));
        return outcome;
    }

    public RestoreOutcome Save(Stream stream, PictureFormat format) => Save(stream, PictureWriter.FormatOf(format));

    public RestoreOutcome Save(Stream stream, FileFormat format)
    {
        if (Original(format.Id) is not { } original)
        {
            return Completed(PictureWriter.Write(Picture, stream, format, Outcome.White));
        }

        stream.Write(original);
        return Outcome;
    }

    /// <summary>The input's own bytes, where they are the result.</summary>
    private byte[]? Original(PictureFormat? format) =>
        Outcome.IsUnchanged && format == PictureFormat.Jpeg ? Picture.Jpeg : null;

    private RestoreOutcome Completed(List<string> losses) =>
        Outcome with
        {
            Notes = Picture.MayBeZStack && !Outcome.IsUnchanged ? [.. Outcome.Notes, StackNote] : Outcome.Notes,
            Warnings = [.. Outcome.Warnings, .. losses],
        };
}
