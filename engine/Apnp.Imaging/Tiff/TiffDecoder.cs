using Apnp.Imaging.Formats;
using Apnp.Imaging.Storage;
using NetVips;

namespace Apnp.Imaging.Tiff;

/// <summary>Turns one page's strips or tiles into rows of numbers, by whichever decoder is right for them.</summary>
internal sealed class TiffDecoder(Stream file, bool isBigEndian, TiffPage page, TiffDecoder.RowSink sink)
{
    /// <summary>Takes a row of a segment, with as many samples interleaved as there are values to each pixel.</summary>
    public delegate void RowSink(TiffSegment segment, int row, ReadOnlySpan<double> values);

    /// <summary>Throws if the file is too short for a page, before any memory is taken for it.</summary>
    public static void CheckPresent(Stream file, TiffPage page)
    {
        for (var index = 0; index < page.SegmentCount; index++)
        {
            var length = IsPlain(page) ? page.SegmentRowLength * page.Segment(index).Height : 1;
            if (!page.IsSparse(index) && !file.Holds(page.Offsets[index], length))
            {
                throw Refusal.EndsEarly();
            }
        }
    }

    /// <summary>Segments that the file leaves out get <paramref name="absent"/>.</summary>
    public void Decode(double absent)
    {
        var isPhotographic =
            page.Compression is Compression.WebP || page is { Compression: Compression.Jpeg, IsPlanar: false };
        if (isPhotographic || page.Photometric == Photometric.YCbCr)
        {
            DecodeWithVips();
            return;
        }

        using var codec = IsPlain(page) ? null : new LibTiffCodec(TiffExcerpt.Of(page, file, isBigEndian), page);
        var buffer = new double[page.Width * page.SegmentSamples];
        for (var index = 0; index < page.SegmentCount; index++)
        {
            var segment = page.Segment(index);
            var values = buffer.AsSpan(0, segment.Width * page.SegmentSamples);
            if (page.IsSparse(index))
            {
                Fill(segment, values, absent);
            }
            else if (codec is null)
            {
                ReadPlain(segment, values, page.Offsets[index]);
            }
            else
            {
                Unpack(segment, values, codec.Read(index));
            }
        }
    }

    /// <summary>
    /// Whether the rows lie in the file as they are. A FillOrder of 2 reverses the bits of each byte.
    /// </summary>
    private static bool IsPlain(TiffPage page) =>
        page.Compression == Compression.None
        && page.Photometric != Photometric.YCbCr
        && page.Tags.Integer(Tag.FillOrder) != 2;

    private void Fill(TiffSegment segment, Span<double> values, double value)
    {
        values.Fill(value);
        for (var row = 0; row < segment.Height; row++)
        {
            sink(segment, row, values);
        }
    }

    private void ReadPlain(TiffSegment segment, Span<double> values, long offset)
    {
        var bytes = new byte[page.Type.BytesFor(values.Length)];
        for (var row = 0; row < segment.Height; row++)
        {
            file.Position = offset + row * page.SegmentRowLength;
            file.ReadExactly(bytes);
            page.Type.Decode(bytes, isBigEndian, values);
            sink(segment, row, values);
        }
    }

    private void Unpack(TiffSegment segment, Span<double> values, ReadOnlySpan<byte> rows)
    {
        for (var row = 0; row < segment.Height; row++)
        {
            page.Type.Decode(rows[(row * (int)page.SegmentRowLength)..], !BitConverter.IsLittleEndian, values);
            sink(segment, row, values);
        }
    }

    /// <summary>libvips has the better JPEG decoder, the only WebP one, and turns YCbCr into RGB.</summary>
    private void DecodeWithVips()
    {
        var excerpt = TiffExcerpt.Of(page, file, isBigEndian);
        var samples = Vips.Decode(() =>
        {
            using var image = Image.TiffloadBuffer(excerpt, unlimited: true, memory: true, failOn: Enums.FailOn.Error);
            if (image.Bands < page.Samples || image.Format != Enums.BandFormat.Uchar)
            {
                throw Refusal.Unsupported($"is a TIFF with {page.Samples} channels in JPEG, WebP or YCbCr");
            }

            using var wanted = image.ExtractBand(0, page.Samples); // libvips may add an alpha of its own
            return VipsPixels.SamplesOf(wanted);
        });
        var whole = new TiffSegment(FirstSample: 0, Left: 0, Top: 0, page.Width, page.Height);
        var values = new double[page.Width * page.Samples];
        for (var row = 0; row < page.Height; row++)
        {
            SampleArray.Load(samples, row * values.Length, 1, values);
            sink(whole, row, values);
        }
    }
}
