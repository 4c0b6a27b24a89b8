using System.Text;
using System.Text.Json;

namespace Apnp.Cli.Evaluation;

/// <summary>
/// One restoration. <paramref name="Key"/> is a fingerprint of all that went into it. <paramref name="RanAs"/> is the
/// method that ran, where the one that was asked for had to switch to another.
/// </summary>
internal sealed record Score(
    int Format,
    string Key,
    string Picture,
    string Psf,
    string Method,
    string RanAs,
    int Scale,
    float Noise,
    double Psnr,
    double Ssim,
    double Seconds
)
{
    public const int CurrentFormat = 1;
}

/// <summary>A JSON line for each score, written as it is made, so that an evaluation resumes.</summary>
internal sealed class ScoreLog : IDisposable
{
    private readonly FileStream file;
    private readonly Dictionary<string, Score> known = [];

    public ScoreLog(string path)
    {
        file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        using var reader = new StreamReader(file, leaveOpen: true);
        var text = reader.ReadToEnd();
        foreach (var score in text.Split('\n').Select(Parse).OfType<Score>())
        {
            known[score.Key] = score;
        }

        if (text is [.., not '\n'])
        {
            file.WriteByte((byte)'\n');
        }
    }

    public Score? Find(string key) => known.GetValueOrDefault(key);

    public void Add(Score score)
    {
        known[score.Key] = score;
        file.Write(Encoding.UTF8.GetBytes(JsonSerializer.Serialize(score, StoredJson.Default.Score) + "\n"));
        file.Flush();
    }

    public void Dispose() => file.Dispose();

    /// <summary>A line that a kill cut short is passed over, and its work done again.</summary>
    private static Score? Parse(string line)
    {
        try
        {
            var score = JsonSerializer.Deserialize(line, StoredJson.Default.Score);
            return score is { Format: Score.CurrentFormat, Key: not null } ? score : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
