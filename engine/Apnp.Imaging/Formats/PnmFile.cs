using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Formats;

/// <summary>Netpbm's formats. P1 to P3 are bitmap, grey and colour as text, and P4 to P6 the same in binary.</summary>
internal static partial class PnmFile
{
    public static bool Matches(ReadOnlySpan<byte> start) =>
        start is [(byte)'P', ..] && Signature().IsMatch(Encoding.Latin1.GetString(start));

    public static Picture Read(Stream file, int scale)
    {
        file.Position = 1;
        var kind = file.ReadByte() - '0';
        var isText = kind <= 3;
        var isBitmap = kind is 1 or 4;
        var channels = kind is 3 or 6 ? 3 : 1;
        var tokens = new Tokens(file);
        var width = tokens.Number();
        var height = tokens.Number();
        var white = isBitmap ? 1 : tokens.Number();
        if (white is < 1 or > ushort.MaxValue)
        {
            throw Refusal.Damaged($"its largest value is given as {white}");
        }

        Limits.CheckSize(width, height, scale);
        var type = new SampleType(SampleKind.Unsigned, isBitmap ? 1 : (white > byte.MaxValue ? 16 : 8));
        var row = new double[width * channels];
        var bytes = new byte[type.BytesFor(row.Length)];
        if (!file.Holds(file.Position, (long)height * (isText ? row.Length : bytes.Length)))
        {
            throw Refusal.EndsEarly();
        }

        Room.CheckPicture(width, height, scale, pages: 1, channels * SampleArray.SizeFor(type));
        var samples = SampleArray.For(type, (long)row.Length * height);
        for (var index = 0; index < height; index++)
        {
            if (isText)
            {
                tokens.Fill(row, isBitmap);
            }
            else
            {
                file.ReadExactly(bytes);
                type.Decode(bytes, isBigEndian: true, row);
            }

            SampleArray.Store(row, samples, index * row.Length, 1);
        }

        // In a bitmap 1 is black. Files of 16 bits often give 65535 whatever the camera's depth, which says nothing.
        return new Picture(
            width,
            height,
            channels,
            isBitmap ? SampleArray.Convert(samples, type, bit => 255 * (1 - bit)) : samples
        )
        {
            StatedWhite = isBitmap || white == ushort.MaxValue ? null : white,
            Metadata = new PictureMetadata { Native = new Comments([.. tokens.Comments]) },
            Warnings = tokens.Next() == 'P' ? ["only the first of the pictures in the file is restored"] : [],
        };
    }

    public static void Write(Picture picture, Stream file, List<string> warnings)
    {
        WriteHeader(picture, file, picture.Channels == 1 ? "P5" : "P6", LargestValue(picture));
        var rows = new RowWriter(
            file,
            new SampleStorage(picture.Type),
            isBigEndian: true,
            picture.Width * picture.Channels
        );
        for (var row = 0; row < picture.Height; row++)
        {
            picture.Load(picture.IndexOf(0, row, 0), 1, rows.Row);
            rows.Write();
        }
    }

    /// <summary>Eight pixels to a byte, the first in its high bit. 1 is black.</summary>
    public static void WriteBitmap(Picture picture, Stream file, List<string> warnings)
    {
        var samples = (byte[])picture.Samples;
        var white = picture.GuessWhite();
        if (samples.Any(sample => sample > 0 && sample < white))
        {
            warnings.Add(
                "PBM holds only black and white, so the result is rounded to those; a .pgm output keeps its greys"
            );
        }

        WriteHeader(picture, file, "P4", largest: null);
        var line = new byte[(picture.Width + 7) / 8];
        for (var start = 0; start < samples.Length; start += picture.Width)
        {
            Array.Clear(line);
            for (var column = 0; column < picture.Width; column++)
            {
                line[column / 8] |= (byte)(samples[start + column] < white / 2 ? 0x80 >> (column % 8) : 0);
            }

            file.Write(line);
        }
    }

    private static void WriteHeader(Picture picture, Stream file, string kind, int? largest)
    {
        var comments = (picture.Metadata.Native as Comments)?.Lines ?? [];
        string?[] lines =
        [
            kind,
            .. comments.Select(comment => "#" + comment),
            FormattableString.Invariant($"{picture.Width} {picture.Height}"),
            largest?.ToString(CultureInfo.InvariantCulture),
        ];
        file.Write(Encoding.Latin1.GetBytes(string.Join('\n', lines.OfType<string>()) + "\n"));
    }

    /// <summary>The input's own, unless the result has outgrown it.</summary>
    private static int LargestValue(Picture picture)
    {
        if (picture.StatedWhite is not { } stated)
        {
            return (int)picture.Type.Most;
        }

        var peak = picture.Samples is ushort[] words ? words.Max() : ((byte[])picture.Samples).Max();
        return Math.Max((int)stated, peak);
    }

    /// <summary>
    /// Two numbers must follow, so that a PSF's text under a title such as "P1" is not taken for a picture.
    /// </summary>
    [GeneratedRegex(@"^P[1-6](?>(\s|#[^\r\n]*)+)[0-9]+(?>(\s|#[^\r\n]*)+)[0-9]+[\s#]")]
    private static partial Regex Signature();

    private sealed record Comments(List<string> Lines) : INativeMetadata
    {
        public PictureFormat? Format => PictureFormat.Pnm;

        public IEnumerable<string> Names => Lines.Count > 0 ? ["the comment"] : [];
    }

    /// <summary>Reads decimal numbers, between which there may be white space and comments.</summary>
    private sealed class Tokens(Stream file)
    {
        public List<string> Comments { get; } = [];

        /// <summary>The next character that is neither white space nor in a comment, or -1.</summary>
        public int Next()
        {
            var letter = Read();
            while (letter is ' ' or (>= '\t' and <= '\r'))
            {
                letter = Read();
            }

            return letter;
        }

        /// <summary>Also takes the one character that ends the number, after which binary samples start.</summary>
        public int Number()
        {
            long value = Digit();
            for (var letter = Read(); letter is >= '0' and <= '9'; letter = Read())
            {
                value = Math.Min(10 * value + letter - '0', int.MaxValue);
            }

            return (int)value;
        }

        /// <summary>A bitmap's digits need nothing between them.</summary>
        public void Fill(Span<double> row, bool isBitmap)
        {
            foreach (ref var sample in row)
            {
                sample = isBitmap ? Digit() : Number();
            }
        }

        private int Digit()
        {
            var letter = Next();
            if (letter is < '0' or > '9')
            {
                throw letter < 0 ? Refusal.EndsEarly() : Refusal.Damaged("it has other text where a number belongs");
            }

            return letter - '0';
        }

        /// <summary>A comment reads as the line break that ends it.</summary>
        private int Read()
        {
            var letter = file.ReadByte();
            if (letter != '#')
            {
                return letter;
            }

            var comment = new StringBuilder();
            for (letter = file.ReadByte(); letter is not ('\n' or '\r' or -1); letter = file.ReadByte())
            {
                comment.Append((char)letter);
            }

            Comments.Add(comment.ToString());
            return letter;
        }
    }
}
