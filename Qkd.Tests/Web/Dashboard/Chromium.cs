using System.Collections.Concurrent;
using PuppeteerSharp;

namespace Qkd.Tests.Web.Dashboard;

/// <summary>One page in a headless Chromium from the PATH, with a note of all that it fetched and all that went wrong.</summary>
internal sealed class Chromium(IBrowser browser, IPage page) : IAsyncDisposable
{
    private const int PatienceMilliseconds = 90_000;

    private static readonly string[] Offline =
        ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"];

    public IPage Page => page;

    public ConcurrentQueue<string> Requests { get; } = new();

    public ConcurrentQueue<string> Errors { get; } = new();

    public static async Task<Chromium> Open(Uri url, int width)
    {
        string? program = Environment.GetEnvironmentVariable("PATH")!.Split(Path.PathSeparator).Select(folder => Path.Combine(folder, "chromium")).FirstOrDefault(File.Exists);
        Assert.True(program is not null, "chromium is not on the PATH");
        // Chromium refuses to start its sandbox as root.
        IBrowser browser = await Puppeteer.LaunchAsync(new LaunchOptions
        {
            ExecutablePath = program,
            Args = Environment.IsPrivilegedProcess ? [.. Offline, "--no-sandbox"] : Offline,
            DefaultViewport = new ViewPortOptions { Width = width, Height = 900 },
            Timeout = PatienceMilliseconds,
        });
        var chromium = new Chromium(browser, await browser.NewPageAsync());
        await chromium.Load(url);
        return chromium;
    }

    public Task Shows(string selector, string text) =>
        page.WaitForFunctionAsync("(selector, text) => document.querySelector(selector)?.textContent.includes(text)", selector, text);

    public Task<int> Count(string selector) => page.EvaluateFunctionAsync<int>("selector => document.querySelectorAll(selector).length", selector);

    public ValueTask DisposeAsync() => browser.DisposeAsync();

    private async Task Load(Uri url)
    {
        page.DefaultTimeout = page.DefaultNavigationTimeout = PatienceMilliseconds;
        page.Request += (_, sent) => Requests.Enqueue(sent.Request.Url);
        page.PageError += (_, error) => Errors.Enqueue(error.Message);
        page.Console += (_, logged) => Errors.Enqueue(logged.Message.Text);
        await page.GoToAsync(url.AbsoluteUri);
    }
}
