// Stands in for the Windows tools that Wine 8 only stubs, and acts by its own file name. What needs
// the Windows API is here; the rest goes to tools.cjs.
#include <winsock2.h>
#include <windows.h>
#include <winternl.h>
#include <iphlpapi.h>
#include <tlhelp32.h>
#include <stdio.h>
#include <stdlib.h>

static void each_process(void (*visit)(PROCESSENTRY32 *)) {
  HANDLE all = CreateToolhelp32Snapshot(TH32CS_SNAPPROCESS, 0);
  PROCESSENTRY32 entry = {sizeof entry};
  for (BOOL more = Process32First(all, &entry); more; more = Process32Next(all, &entry)) visit(&entry);
  CloseHandle(all);
}

// As `tasklist /fo csv /nh`.
static void print_task(PROCESSENTRY32 *entry) {
  printf("\"%s\",\"%lu\",\"Console\",\"1\",\"1 K\"\n", entry->szExeFile, entry->th32ProcessID);
}

// The id, the parent's id, the start time and the command line.
static void print_process(PROCESSENTRY32 *entry) {
  HANDLE process = OpenProcess(PROCESS_QUERY_INFORMATION | PROCESS_VM_READ, FALSE, entry->th32ProcessID);
  FILETIME started, unused;
  if (!process || !GetProcessTimes(process, &started, &unused, &unused, &unused)) return;
  PROCESS_BASIC_INFORMATION basics;
  PEB peb;
  RTL_USER_PROCESS_PARAMETERS parameters;
  WCHAR line[2048] = {0};
  if (!NtQueryInformationProcess(process, ProcessBasicInformation, &basics, sizeof basics, NULL) &&
      ReadProcessMemory(process, basics.PebBaseAddress, &peb, sizeof peb, NULL) &&
      ReadProcessMemory(process, peb.ProcessParameters, &parameters, sizeof parameters, NULL))
    ReadProcessMemory(process, parameters.CommandLine.Buffer, line, min(parameters.CommandLine.Length, 4000), NULL);
  char text[8192];
  WideCharToMultiByte(CP_UTF8, 0, line, -1, text, sizeof text, NULL, NULL);
  ULONGLONG time = (ULONGLONG)started.dwHighDateTime << 32 | started.dwLowDateTime;
  printf("%lu %lu %llu %s\n", entry->th32ProcessID, entry->th32ParentProcessID, time, text);
  CloseHandle(process);
}

// As `netstat -ano` in German, in the OEM code page. Wine gives every socket's owner as 0.
static void print_ports(void) {
  static char buffer[1 << 20];
  DWORD size = sizeof buffer;
  MIB_TCPTABLE_OWNER_PID *table = (void *)buffer;
  if (GetExtendedTcpTable(table, &size, TRUE, AF_INET, TCP_TABLE_OWNER_PID_ALL, 0)) return;
  for (MIB_TCPROW_OWNER_PID *row = table->table; row < table->table + table->dwNumEntries; row++)
    if (row->dwState == MIB_TCP_STATE_LISTEN)
      printf("  TCP    %s:%u   0.0.0.0:0   ABH\x99REN   %lu\n", inet_ntoa(*(struct in_addr *)&row->dwLocalAddr),
             ntohs(row->dwLocalPort), row->dwOwningPid);
}

static void terminate(DWORD pid, BOOL with_children) {
  HANDLE all = CreateToolhelp32Snapshot(TH32CS_SNAPPROCESS, 0);
  PROCESSENTRY32 entry = {sizeof entry};
  TerminateProcess(OpenProcess(PROCESS_TERMINATE, FALSE, pid), 1);
  for (BOOL more = with_children && Process32First(all, &entry); more; more = Process32Next(all, &entry))
    if (entry.th32ParentProcessID == pid && entry.th32ProcessID != GetCurrentProcessId())
      terminate(entry.th32ProcessID, TRUE);
}

static BOOL has_flag(char **argv, const char *flag) {
  while (*++argv)
    if (!_stricmp(*argv, flag)) return TRUE;
  return FALSE;
}

// Without /F it fails, as it does for a process that has no window.
static int taskkill(char **argv) {
  if (!has_flag(argv, "/F")) return 1;
  for (char **word = argv + 1; word[0] && word[1]; word++)
    if (!_stricmp(word[0], "/PID")) terminate(atoi(word[1]), has_flag(argv, "/T"));
  return 0;
}

static int run_mock(const WCHAR *name) {
  static WCHAR line[32768];
  _snwprintf(line, 32767, L"C:\\node\\node.exe C:\\stand-in\\tools.cjs %ls %ls", name, GetCommandLineW());
  STARTUPINFOW startup = {sizeof startup, .dwFlags = STARTF_USESTDHANDLES,
                          .hStdInput = GetStdHandle(STD_INPUT_HANDLE),
                          .hStdOutput = GetStdHandle(STD_OUTPUT_HANDLE),
                          .hStdError = GetStdHandle(STD_ERROR_HANDLE)};
  PROCESS_INFORMATION child;
  DWORD code = 1;
  if (!CreateProcessW(NULL, line, NULL, NULL, TRUE, 0, NULL, NULL, &startup, &child)) return 1;
  WaitForSingleObject(child.hProcess, INFINITE);
  GetExitCodeProcess(child.hProcess, &code);
  return code;
}

int main(int argc, char **argv) {
  WCHAR path[MAX_PATH];
  GetModuleFileNameW(NULL, path, MAX_PATH);
  const WCHAR *name = wcsrchr(path, '\\') + 1;
  if (!_wcsicmp(name, L"processes.exe")) each_process(print_process);
  else if (!_wcsicmp(name, L"tasklist.exe")) each_process(print_task);
  else if (!_wcsicmp(name, L"netstat.exe")) print_ports();
  else if (!_wcsicmp(name, L"taskkill.exe")) return taskkill(argv);
  else return run_mock(name);
  return 0;
}
