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
    public string? Text(string keyword) => IndexOf(keyword) is >= 0 and var index ? TextOf(cards[index]) : null;

    /// <summary>Null unless the card holds a finite number.</summary>
    public double? Number(string keyword) => IndexOf(keyword) is >= 0 and var index ? NumberOf(cards[index]) : null;

    public long? Integer(string keyword) =>
        long.TryParse(Text(keyword), CultureInfo.InvariantCulture, out var value) ? value : null;

    public void SetInteger(string keyword, Int128 value) => Set(keyword, value.ToString(CultureInfo.InvariantCulture));

    public void SetNumber(string keyword, double value) => Set(keyword, Format(value));

    /// <summary>For short words of our own, which need no escaping.</summary>
    public void SetText(string keyword, string word) => Set(keyword, $"'{word, -8}'".PadRight(ValueWidth));

    public void SetTrue(string keyword) => Set(keyword, "T");

    /// <summary>
    /// Changes a number, if the header has it. Readers differ on which of a repeated card counts, so each is changed.
    /// </summary>
    public void Change(string keyword, Func<double, double> change)
    {
        for (var index = IndexOf(keyword); index >= 0; index = IndexOf(keyword, index + 1))
        {
            if (NumberOf(cards[index]) is { } value)
            {
                Replace(index, Format(change(value)));
            }
        }
    }

    public bool Remove(string keyword) => cards.RemoveAll(card => KeywordOf(card) == keyword) > 0;

    public void Write(Stream file)
    {
        var text = string.Concat(cards) + "END";
        file.Write(Encoding.Latin1.GetBytes(text.PadRight((int)Padded(text.Length))));
    }

    private static string KeywordOf(string card) => card[..KeywordLength].TrimEnd();

    private static string TextOf(string card)
    {
        var value = card[(KeywordLength + 1)..].TrimStart();
        return (value.StartsWith('\'') ? value[1..].Split('\'')[0] : value.Split('/')[0]).Trim();
    }

    /// <summary>Fortran writes D for a double's exponent.</summary>
    private static double? NumberOf(string card)
    {
        var text = TextOf(card).ToUpperInvariant().Replace('D', 'E');
        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value);
        return isNumber && double.IsFinite(value) ? value : null;
    }

    private static string Format(double value)
    {
        var text = value.ToString("R", CultureInfo.InvariantCulture);
        return text.AsSpan().ContainsAny('.', 'E') ? text : text + ".0";
    }

    private static string Card(string keyword, string value, string comment) =>
        $"{keyword, -KeywordLength}= {value, ValueWidth}{comment}".PadRight(CardLength)[..CardLength];

    private int IndexOf(string keyword, int from = 0)
    {
        var start = keyword.PadRight(KeywordLength) + "=";
        return cards.FindIndex(from, card => card.StartsWith(start, StringComparison.Ordinal));
    }

    /// <summary>Replaces the value of each card with this keyword, or adds one at the end.</summary>
    private void Set(string keyword, string value)
    {
        if (!Has(keyword))
        {
            cards.Add(Card(keyword, value, comment: ""));
            return;
        }

        for (var index = IndexOf(keyword); index >= 0; index = IndexOf(keyword, index + 1))
        {
            Replace(index, value);
        }
    }

    /// <summary>The card keeps its place and its comment.</summary>
    private void Replace(int index, string value)
    {
        var comment = cards[index][ValueStart..].Split('/', 2) is [_, var rest] ? " /" + rest : "";
        cards[index] = Card(KeywordOf(cards[index]), value, comment);
    }
}
