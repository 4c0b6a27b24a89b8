using System.Drawing;
using System.Runtime.InteropServices;
using Apnp.Images;
using Microsoft.Win32.SafeHandles;
using static System.FormattableString;

namespace Apnp.Imaging.Storage;

/// <summary>When and where a stack's samples stay on disk.</summary>
/// <param name="MaxBytes">The most that stay in memory.</param>
/// <param name="Folder">For the temporary files.</param>
internal sealed record Spooling(long MaxBytes, string Folder);

/// <summary>
/// The grey pages of a stack that is too large for memory, decoded into a temporary file. The file has no name where
/// the system allows that, so that no crash can leave it behind.
/// </summary>
internal sealed class Spool : IPages, IDisposable
{
    private readonly SafeFileHandle file;
    private readonly SampleType type;
    private Array line;
    private byte[] viewed = [];
    private (int Page, Rectangle Area) last;

    /// <exception cref="IOException">The folder has no room.</exception>
    public Spool(Size size, int count, SampleType type, string folder)
    {
        (Size, Count, Folder, this.type) = (size, count, folder, type);
        line = SampleArray.For(type, size.Width);
        var bytes = (long)size.Width * size.Height * count * SampleBytes;
        if (new DriveInfo(folder).AvailableFreeSpace is var free && bytes > free)
        {
            throw new IOException(
                Invariant(
                    $"the stack needs {bytes >> 20} MiB of temporary space in {folder}, and {free >> 20} are free"
                )
            );
        }

        var path = Path.Combine(folder, $".apnp-{Path.GetRandomFileName()}.spool");
        var options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        file = File.OpenHandle(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, options);
        if (!OperatingSystem.IsWindows())
        {
            File.Delete(path);
        }

        RandomAccess.SetLength(file, bytes);
    }

    public Size Size { get; }

    public int Count { get; }

    public string Folder { get; }

    public int Colours => 1;

    public int SampleBytes => SampleArray.TypeOf(line).Bits / 8;

    /// <summary>Reads consecutive samples, counted over all the pages.</summary>
    public void Load(long start, Span<double> values)
    {
        Read(LineBytes(values.Length), start);
        SampleArray.Load(line, 0, 1, values);
    }

    public void Store(ReadOnlySpan<double> values, long start)
    {
        var bytes = LineBytes(values.Length);
        SampleArray.Store(values, line, 0, 1);
        RandomAccess.Write(file, bytes, start * SampleBytes);
    }

    public ImageView View(int page, Rectangle area)
    {
        var bytes = area.Width * area.Height * SampleBytes;
        viewed = viewed.Length < bytes ? GC.AllocateUninitializedArray<byte>(bytes, pinned: true) : viewed;

        last = (page, area);
        ForEachRun(Read);
        var address = Marshal.UnsafeAddrOfPinnedArrayElement(viewed, 0);
        return ImageView.Packed(address, area.Width, area.Height, channels: 1, SampleCoding.Raw(SampleBytes));
    }

    public void Save() => ForEachRun((bytes, start) => RandomAccess.Write(file, bytes, start * SampleBytes));

    public void Dispose() => file.Dispose();

    private void Read(Span<byte> bytes, long start)
    {
        for (var done = 0; done < bytes.Length; )
        {
            var read = RandomAccess.Read(file, bytes[done..], start * SampleBytes + done);
            done += read > 0 ? read : throw new EndOfStreamException("the stack's temporary file was cut short");
        }
    }

    /// <summary>
    /// The runs of the last view's samples that lie together in the file, each with its first sample's index.
    /// </summary>
    private void ForEachRun(Action<Span<byte>, long> move)
    {
        var (page, area) = last;
        var rows = area.Width == Size.Width ? area.Height : 1;
        var rowBytes = area.Width * SampleBytes;
        for (var row = 0; row < area.Height; row += rows)
        {
            move(
                viewed.AsSpan(row * rowBytes, rows * rowBytes),
                ((long)page * Size.Height + area.Top + row) * Size.Width + area.Left
            );
        }
    }

    private Span<byte> LineBytes(int samples)
    {
        line = line.Length < samples ? SampleArray.For(type, samples) : line;
        return MemoryMarshal.CreateSpan(ref MemoryMarshal.GetArrayDataReference(line), samples * SampleBytes);
    }
}
