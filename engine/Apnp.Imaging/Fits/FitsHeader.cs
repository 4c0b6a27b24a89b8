using System.Globalization;
using System.Text;
using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Fits;

/// <summary>The cards of a FITS header, without END. Those that are not set again stay as they were written.</summary>
internal sealed class FitsHeader(IEnumerable<string> initial)
{
    /// <summary>Headers and data both fill whole blocks of this many bytes.</summary>
    public const int BlockLength = 2880;

    private const int CardLength = 80;
    private const int KeywordLength = 8;

    /// <summary>A value follows the keyword and "= ", and by convention ends 20 columns later.</summary>
    private const int ValueStart = 10;
    private const int ValueWidth = 20;

    /// <summary>Real headers have hundreds, or thousands with a long history.</summary>
    private const int MostCards = 200_000;

    private readonly List<string> cards = [.. initial];

    public IEnumerable<string> Keywords => cards.Select(KeywordOf);

    public static long Padded(long length) => (length + BlockLength - 1) / BlockLength * BlockLength;

    /// <summary>Reads the header at the stream's position, and leaves the stream at its data.</summary>
    public static FitsHeader Read(Stream file)
    {
        List<string> cards = [];
        while (cards.Count < MostCards && file.Holds(file.Position, BlockLength))
        {
            var block = Encoding.Latin1.GetString(file.ReadAt(file.Position, BlockLength)).Replace('\0', ' ');
            for (var start = 0; start < BlockLength; start += CardLength)
            {
                var card = block.Substring(start, CardLength);
                if (KeywordOf(card) == "END")
                {
                    return new FitsHeader(cards);
                }

                cards.Add(card);
            }
        }

        throw Refusal.Damaged("its FITS header has no END");
    }

    public FitsHeader Copy() => new(cards);

    public bool Has(string keyword) => IndexOf(keyword) >= 0;

    /// <summary>The value as it is written, without a string's quotes. Null if there is no such card.</summary>
    public string? Text(string keyword)
    {
        var index = IndexOf(keyword);
        if (index < 0)
        {
            return null;
        }

        var value = cards[index][(KeywordLength + 1)..].TrimStart();
        return (value.StartsWith('\'') ? value[1..].Split('\'')[0] : value.Split('/')[0]).Trim();
    }

    /// <summary>Null unless the card holds a finite number. Fortran writes D for a double's exponent.</summary>
    public double? Number(string keyword)
    {
        var text = Text(keyword)?.ToUpperInvariant().Replace('D', 'E');
        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value);
        return isNumber && double.IsFinite(value) ? value : null;
    }

    public long? Integer(string keyword) =>
        long.TryParse(Text(keyword), CultureInfo.InvariantCulture, out var value) ? value : null;

    public void SetInteger(string keyword, Int128 value) => Set(keyword, value.ToString(CultureInfo.InvariantCulture));

    public void SetNumber(string keyword, double value)
    {
        var text = value.ToString("R", CultureInfo.InvariantCulture);
        Set(keyword, text.AsSpan().ContainsAny('.', 'E') ? text : text + ".0");
    }

    /// <summary>For short words of our own, which need no escaping.</summary>
    public void SetText(string keyword, string word) => Set(keyword, $"'{word, -8}'".PadRight(ValueWidth));

    public void SetTrue(string keyword) => Set(keyword, "T");

    /// <summary>Changes a number, if the header has it.</summary>
    public void Change(string keyword, Func<double, double> change)
    {
        if (Number(keyword) is { } value)
        {
            SetNumber(keyword, change(value));
        }
    }

    public bool Remove(string keyword) => cards.RemoveAll(card => KeywordOf(card) == keyword) > 0;

    public void Write(Stream file)
    {
        var text = string.Concat(cards) + "END";
        file.Write(Encoding.Latin1.GetBytes(text.PadRight((int)Padded(text.Length))));
    }

    private static string KeywordOf(string card) => card[..KeywordLength].TrimEnd();

    private int IndexOf(string keyword)
    {
        var start = keyword.PadRight(KeywordLength) + "=";
        return cards.FindIndex(card => card.StartsWith(start, StringComparison.Ordinal));
    }

    /// <summary>Replaces a card's value, keeping its place and its comment, or adds the card at the end.</summary>
    private void Set(string keyword, string value)
    {
        var index = IndexOf(keyword);
        var comment = index >= 0 && cards[index][ValueStart..].Split('/', 2) is [_, var rest] ? " /" + rest : "";
        var card = $"{keyword, -KeywordLength}= {value, ValueWidth}{comment}".PadRight(CardLength)[..CardLength];
        if (index < 0)
        {
            cards.Add(card);
        }
        else
        {
            cards[index] = card;
        }
    }
}
