using System.Globalization;
using System.Runtime.InteropServices;
using Apnp.Imaging.Storage;
using BitMiracle.LibTiff.Classic;
using LibTiff = BitMiracle.LibTiff.Classic.Tiff;

namespace Apnp.Imaging.Tiff;

/// <summary>
/// Decompresses the segments of a <see cref="TiffExcerpt"/> with LibTiff.NET, into this machine's byte order.
/// </summary>
internal sealed class LibTiffCodec : IDisposable
{
    /// <summary>
    /// Tells our files from those of other code in the process, which shares the library's error handler.
    /// </summary>
    private const string FileName = "apnp";

    [ThreadStatic]
    private static string? complaint;

    private readonly LibTiff tiff;
    private readonly TiffPage page;
    private readonly byte[] buffer;

    static LibTiffCodec()
    {
        var handler = new Handler();
        handler.Previous = LibTiff.SetErrorHandler(handler);
    }

    public LibTiffCodec(byte[] excerpt, TiffPage page)
    {
        var length = page.SegmentRowLength * page.SegmentHeight;
        if (length > Array.MaxLength)
        {
            throw Refusal.TooLarge();
        }

        Room.CheckArrays(page.SegmentWidth, page.SegmentHeight, page.SegmentSamples * page.Type.Bits / 8.0);
        this.page = page;
        buffer = new byte[length];

        // "c" keeps the library from cutting a large strip into several.
        tiff = Guarded(() => LibTiff.ClientOpen(FileName, "rc", new MemoryStream(excerpt), new TiffStream()));
    }

    /// <summary>The library's predictor stops at 32 bits, so it is not told of one on 64.</summary>
    public static bool LeavesDifferences(TiffPage page) => page is { IsDifferenced: true, Type.Bits: 64 };

    /// <summary>The segment's rows, good until the next call.</summary>
    public ReadOnlySpan<byte> Read(int index)
    {
        var wanted = (int)page.SegmentRowLength * (page.IsTiled ? page.SegmentHeight : page.Segment(index).Height);
        var rows = Guarded(() =>
        {
            var read = page.IsTiled
                ? tiff.ReadEncodedTile(index, buffer, 0, wanted)
                : tiff.ReadEncodedStrip(index, buffer, 0, wanted);
            return read == wanted && complaint is null ? buffer : null;
        });
        if (LeavesDifferences(page))
        {
            AddUpDifferences(MemoryMarshal.Cast<byte, ulong>(rows.AsSpan(0, wanted)));
        }

        return rows;
    }

    public void Dispose() => tiff.Dispose();

    /// <summary>On bad data the library may report an error, return null, or run off the end of an array.</summary>
    private static T Guarded<T>(Func<T?> call)
        where T : class
    {
        const string Unexplained = "its pixels do not decompress";
        complaint = null;
        T? result;
        try
        {
            result = call();
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw Refusal.Damaged(complaint ?? Unexplained, error);
        }

        return result ?? throw Refusal.Damaged(complaint ?? Unexplained);
    }

    private void AddUpDifferences(Span<ulong> samples)
    {
        var rowLength = page.SegmentWidth * page.SegmentSamples;
        for (var start = 0; start < samples.Length; start += rowLength)
        {
            var row = samples.Slice(start, rowLength);
            for (var index = page.SegmentSamples; index < rowLength; index++)
            {
                row[index] += row[index - page.SegmentSamples];
            }
        }
    }

    /// <summary>Keeps our errors for the exception, in place of printing them.</summary>
    private sealed class Handler : TiffErrorHandler
    {
        public TiffErrorHandler? Previous { get; set; }

        public override void ErrorHandler(LibTiff tif, string method, string format, params object[] args)
        {
            if (IsOurs(tif))
            {
                complaint ??= string.Format(CultureInfo.InvariantCulture, format, args);
            }
            else
            {
                Previous?.ErrorHandler(tif, method, format, args);
            }
        }

        public override void WarningHandler(LibTiff tif, string method, string format, params object[] args)
        {
            if (!IsOurs(tif))
            {
                Previous?.WarningHandler(tif, method, format, args);
            }
        }

        private static bool IsOurs(LibTiff? tiff) => tiff is null || tiff.FileName() == FileName;
    }
}
